# GHOSTRACK_CONTROL__TOKEN=secret docker compose up --build --wait
services:
  ghostrack:
    build: .
    image: ghostrack
    environment:
      GHOSTRACK_CONTROL__TOKEN: ${GHOSTRACK_CONTROL__TOKEN:?choose a token for the control API}
      GHOSTRACK_FARM__ENABLED: "true"
    # Other services reach it as ghostrack:7400 to ghostrack:7406; the host, only on loopback.
    ports:
      - "127.0.0.1:7400-7406:7400-7406"
      # For the host to reach the racks that it posts:
      # - "127.0.0.1:7500-7599:7500-7599"
    # For a rack of your own:
    # volumes:
    #   - ./rack.toml:/etc/ghostrack/rack.toml:ro
    read_only: true
    cap_drop: [ALL]
