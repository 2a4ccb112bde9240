# Keiho with Kafka and PostgreSQL, for trying out. Every port is on loopback, and mail stops in Mailpit.
# docs/operations.md says what to change for real use.
services:
  keiho:
    stop_grace_period: 40s # Keiho waits up to 30 s for the reply to a mail that the relay already has.
    build: .
    restart: unless-stopped
    depends_on: [kafka, postgres, mailpit] # Keiho waits for them by itself.
    environment:
      KEIHO_KAFKA_SERVERS: kafka:19092
      KEIHO_DATABASE_URL: postgresql://keiho:keiho@postgres/keiho
      KEIHO_SMTP_URL: smtp://mailpit:1025
      KEIHO_MAIL_FROM: Keiho <keiho@localhost>
      KEIHO_PUBLIC_URL: http://127.0.0.1:8080
      KEIHO_API_TOKEN: ${KEIHO_API_TOKEN:-}
      KEIHO_SUBSCRIPTIONS: /subscriptions
      KEIHO_FEED_URL: ${KEIHO_FEED_URL:-} # JMA's own feeds, unless you set it, or set it to off.
      KEIHO_MAX_AGE: ${KEIHO_MAX_AGE:-24h}
    volumes:
      - ./subscriptions:/subscriptions:ro
    ports: ["127.0.0.1:8080:8080"]

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    environment: # Setting one option here drops all of the image's defaults, so this is the whole set.
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
      - kafka:/var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: keiho
      POSTGRES_PASSWORD: keiho
    volumes:
      - postgres:/var/lib/postgresql/data
    ports: ["127.0.0.1:5432:5432"]

  mailpit:
    image: axllent/mailpit:v1.27
    restart: unless-stopped
    ports: ["127.0.0.1:8025:8025"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes:
      - ./deploy:/etc/prometheus:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/keiho.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]

volumes:
  kafka:
  postgres:
  prometheus:
