"""What tables mean. A report passes from its cells through `layout`, `roles`, `records` and `events`."""
