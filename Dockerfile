# The daemon, reading /etc/srv6d/router.yaml. See docs/reference/deploy.md.

# Debian with Node.js and npm, and the same release of Debian without them.
ARG BUILD_BASE=docker.io/library/node:22-bookworm-slim
ARG BASE=docker.io/library/debian:bookworm-slim

FROM ${BUILD_BASE} AS build
RUN apt-get update && apt-get install -y --no-install-recommends g++ make python3 libpcap-dev
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
# Node's own headers save node-gyp a download.
RUN export npm_config_nodedir="$(node -p 'path.resolve(process.execPath, "../..")')" \
 && npm run build && npm run build:native \
 && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
 && npm rebuild cap \
 && { npm rebuild raw-socket || echo 'raw-socket did not build; srv6d ping will need --router'; }
RUN mkdir -p /out/bin /out/lib/srv6d \
 && find node_modules -type f \( -name '*.map' -o -name '*.ts' -o -name '*.cts' -o -name '*.o' \) -delete \
 && cp -a --parents package.json dist netns node_modules native-bindings/build/Release/srv6d.node /out/lib/srv6d \
 && ln -s ../lib/srv6d/dist/cli/main.js /out/bin/srv6d \
 && strip -o /out/bin/node "$(command -v node)"

FROM ${BASE}
# ip, ping and sysctl let the image serve as a lab's hosts too.
RUN apt-get update && apt-get install -y --no-install-recommends iproute2 iputils-ping libpcap0.8 procps \
 && apt-get clean && rm -rf /var/lib/apt/lists/*
COPY --from=build /out /usr/local
ENTRYPOINT ["srv6d"]
CMD ["run", "/etc/srv6d/router.yaml"]
