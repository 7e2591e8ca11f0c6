"""Where published plans go besides the topic and the API: a folder and a webhook."""
