# NEO4J_PASSWORD=choose-one docker compose up
services:
  neo4j:
    image: neo4j:2026.08.1-community
    # Not by NEO4J_AUTH, which the image splits at every slash.
    command:
      - bash
      - -c
      - neo4j-admin dbms set-initial-password -- "$$GTC_PASSWORD" && exec neo4j console
    environment:
      GTC_PASSWORD: ${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to 8 or more characters}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_dbms_fleet__manager_enabled: "false"
      NEO4J_server_fleet__discovery_enabled: "false"
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - neo4j-data:/data
    healthcheck:
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$$GTC_PASSWORD" cypher-shell "RETURN 1"
      interval: 10s
      timeout: 10s
      retries: 12
      start_period: 20s
    stop_grace_period: 2m
    restart: unless-stopped

  scheduler:
    build: .
    init: true
    # The port is not published: only this project's containers can reach it.
    command: [schedule, /jobs.toml, --log-format, json, --listen, "0.0.0.0:9464"]
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to 8 or more characters}
    volumes:
      - ${GTC_JOBS:-./examples/jobs.toml}:/jobs.toml:ro
    depends_on:
      neo4j:
        condition: service_healthy
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client as h; c = h.HTTPConnection('127.0.0.1', 9464, timeout=5);
          c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)
      interval: 30s
      timeout: 10s
      retries: 3
      start_period: 30s
    stop_grace_period: 1m
    restart: unless-stopped

volumes:
  neo4j-data:
