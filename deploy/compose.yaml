# The three services on one machine. From the project's root:
#
#   deploy/make-secrets deploy/secrets
#   docker compose --file deploy/compose.yaml up --build --detach
name: fieldplan

x-service: &service
  image: fieldplan:0.1.0
  pull_policy: never
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [inside]

services:
  optimizer:
    <<: *service
    build: {context: .., dockerfile: deploy/Dockerfile}
    command:
      - serve
      - optimizer
      - --listen=0.0.0.0:50051
      - --cert-file=/run/secrets/optimizer.pem
      - --key-file=/run/secrets/optimizer.key
      - --token-file=/run/secrets/tokens
      - --database=/data/studies.db
      - --evaluator=dns:evaluator:50052
      - --economics=economics:50053
    environment:
      FIELDPLAN_CA_FILE: /run/secrets/ca.pem
      FIELDPLAN_CERT_FILE: /run/secrets/optimizer.pem
      FIELDPLAN_KEY_FILE: /run/secrets/optimizer.key
    secrets: [ca.pem, optimizer.pem, optimizer.key, tokens]
    volumes: ["studies:/data", /tmp]
    networks: [inside, outside]
    # To let in other machines, drop 127.0.0.1 and add this one's name to the certificate.
    ports: ["127.0.0.1:50051:50051"]
    stop_grace_period: 1m

  evaluator:
    <<: *service
    command:
      - serve
      - evaluator
      - --listen=0.0.0.0:50052
      - --cert-file=/run/secrets/evaluator.pem
      - --key-file=/run/secrets/evaluator.key
      - --client-ca-file=/run/secrets/ca.pem
    secrets: [ca.pem, evaluator.pem, evaluator.key]
    volumes: [/tmp]
    # Longer than the longest run, so that stopping loses none.
    stop_grace_period: 6h

  economics:
    <<: *service
    command:
      - serve
      - economics
      - --listen=0.0.0.0:50053
      - --cert-file=/run/secrets/economics.pem
      - --key-file=/run/secrets/economics.key
      - --client-ca-file=/run/secrets/ca.pem
    secrets: [ca.pem, economics.pem, economics.key]

networks:
  inside: {internal: true}
  outside: {}

volumes:
  studies: {}

secrets:
  ca.pem: {file: secrets/ca.pem}
  tokens: {file: secrets/tokens}
  optimizer.pem: {file: secrets/optimizer.pem}
  optimizer.key: {file: secrets/optimizer.key}
  evaluator.pem: {file: secrets/evaluator.pem}
  evaluator.key: {file: secrets/evaluator.key}
  economics.pem: {file: secrets/economics.pem}
  economics.key: {file: secrets/economics.key}
