# Two images, built from the repository's root:
#   docker build -f docker/Dockerfile --target simulator -t wflgym-simulator .
#   docker build -f docker/Dockerfile --target robot -t wflgym-robot .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/WflGym.Cli --configuration Release --output /opt/wflgym

# Debian 12, because its MuJoCo is the one that the tests run on.
FROM debian:12-slim AS base
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates libssl3 libstdc++6 \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 1000 --create-home --groups dialout wflgym && install --directory --owner wflgym /data
COPY --from=build /usr/share/dotnet/host /usr/share/dotnet/host
COPY --from=build /usr/share/dotnet/shared /usr/share/dotnet/shared
COPY --from=build /opt/wflgym /opt/wflgym
ENV DOTNET_ROOT=/usr/share/dotnet PATH=/opt/wflgym:$PATH
WORKDIR /data
EXPOSE 50051
ENTRYPOINT ["wflgym"]

# Needs the serial device, and a writable /data that holds robot.toml.
FROM base AS robot
USER wflgym
EXPOSE 50080
CMD ["serve", "--listen", "0.0.0.0:50051", "--robot", "/data/robot.toml", "--page", "0.0.0.0:50080"]

# The simulators and the agent: a server by default, and the trainer with other arguments.
FROM base AS simulator
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libmujoco2.2.2 \
    && rm -rf /var/lib/apt/lists/*
USER wflgym
CMD ["serve", "--listen", "0.0.0.0:50051", "--state", "/data/state"]
