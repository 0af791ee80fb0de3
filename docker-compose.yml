# Replicas behind nginx, at http://127.0.0.1:8000. See docs/operations.md.
x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 215s # the longest that a request can take: upload, queue and calculation

services:
  alm:
    <<: *confined
    build: .
    init: true
    environment:
      ALM_API_KEYS: # with no value, these come from your shell or .env, if they are set there
      ALM_CORS_ORIGINS:
      ALM_MAX_CALCULATIONS: "1" # allow about 1.5 GB more for each further one
    tmpfs: [/tmp]
    mem_limit: 2g
    deploy:
      replicas: 2

  nginx:
    <<: *confined
    image: nginx:1.30-alpine
    user: nginx
    command: [nginx, -c, /etc/alm/nginx.conf]
    volumes:
      - ./deploy/nginx.conf:/etc/alm/nginx.conf:ro
      - /tmp # bodies wait on disk here, so that they can be sent again
    ports: ["127.0.0.1:8000:8080"]
    healthcheck: # the roll call in nginx.conf, which takes a frozen replica out of turn
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8081/"]
      interval: 3s
      timeout: 20s
    mem_limit: 256m
    depends_on:
      alm:
        condition: service_healthy
