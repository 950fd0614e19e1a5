# The demo market, published on loopback only: docker compose -f docker/compose.yaml up
services:
  venue:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: gemvenue
    environment:
      # Passed on from your shell. Without it, the venue makes a token and prints it.
      - GEMVENUE_HTTP__TOKEN
    ports:
      - "127.0.0.1:9878:9878"
      - "127.0.0.1:9879:9879"
      - "127.0.0.1:9880:9880"
      - "127.0.0.1:8080:8080"
    volumes:
      - data:/data

volumes:
  data:
