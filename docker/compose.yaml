# TARGET chooses where the trainer's environment runs:
#   export WFLGYM_TOKEN=$(openssl rand -hex 32)
#   docker compose -f docker/compose.yaml run trainer
#   TARGET=robot docker compose -f docker/compose.yaml run trainer
x-simulator-image: &simulator-image
  context: ..
  dockerfile: docker/Dockerfile
  target: simulator

x-token: &token
  WFLGYM_TOKEN: ${WFLGYM_TOKEN:?set WFLGYM_TOKEN, for instance to the output of openssl rand -hex 32}

services:
  trainer:
    build: *simulator-image
    command: [train, DClawTurn-v0, --out, "/data/runs/${TARGET:-simulator}", --episodes, "1200", --resume]
    environment:
      <<: *token
      WFLGYM_ENDPOINT: ${TARGET:-simulator}:50051
    depends_on: ["${TARGET:-simulator}"]
    volumes: [runs:/data]

  simulator:
    build: *simulator-image
    environment: *token
    ports: ["127.0.0.1:50051:50051"]
    volumes: [state:/data]

  robot:
    build:
      <<: *simulator-image
      target: robot
    environment: *token
    devices: ["${ROBOT_DEVICE:-/dev/ttyUSB0}:/dev/ttyUSB0"]
    # The host's group of the device: 20 is dialout on Debian and Ubuntu.
    group_add: ["${ROBOT_GROUP:-20}"]
    ports: ["127.0.0.1:50052:50051", "127.0.0.1:50080:50080"]
    volumes: ["${ROBOT_FOLDER:-../robot}:/data"]

volumes:
  runs:
  state:
