"""`python -m service.kafka.local_broker` starts a broker on loopback."""

from service.runtime.kafka.local_broker import main

if __name__ == "__main__":
    main()
