# A collector, and an agent that follows the host's /var/log/nginx. In a checkout:
#   npm run build:binaries
#   cd configs/docker
#   openssl rand -hex 24 | sudo install -m 400 -o 10001 /dev/stdin access.key
#   docker compose up -d --build
# The page is at http://localhost:8089/, and takes that key. The key allows everything, so give agents on other
# machines keys of their own. Both programs run as the user 10001, who must be able to read the two configs.
name: nginxpulse

x-service: &service
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  secrets: [access-key]

services:
  collector:
    <<: *service
    image: nginxpulse-collector
    pull_policy: build
    build: { context: ../../prebuilt, dockerfile: ../configs/docker/collector.Dockerfile }
    # For agents on other machines, leave out the address.
    ports: ["127.0.0.1:8089:8089"]
    volumes:
      - ./collector.json:/etc/nginxpulse/collector.json:ro
      - store:/var/lib/nginxpulse-collector

  agent:
    <<: *service
    image: nginxpulse-agent
    pull_policy: build
    build: { context: ../../prebuilt, dockerfile: ../configs/docker/agent.Dockerfile }
    depends_on: [collector]
    # The agent is named after the host. A container's own host name changes each time that it is created.
    uts: host
    # On Debian and Ubuntu this is adm, the group that may read /var/log/nginx.
    group_add: ["4"]
    volumes:
      - ./agent.json:/etc/nginxpulse/agent.json:ro
      - checkpoints:/var/lib/nginxpulse-agent
      # Mount the folder. A mount of one file would stay with the old file after a rotation.
      - /var/log/nginx:/var/log/nginx:ro

secrets:
  access-key: { file: ./access.key }

volumes:
  store:
  checkpoints:
