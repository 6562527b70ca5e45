ARG NODE_IMAGE=node:26-slim

# The build's output is the same for every platform, so it need not run under emulation.
FROM --platform=$BUILDPLATFORM ${NODE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY schemas schemas
COPY src src
RUN npm run build && rm dist/.tsbuildinfo && chmod +x dist/cli/main.js

FROM ${NODE_IMAGE} AS dependencies
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${NODE_IMAGE}
WORKDIR /app
COPY --from=dependencies /app/node_modules node_modules
COPY package.json LICENSE ./
COPY schemas schemas
COPY --from=build /app/dist dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/maxcover
ENV NODE_ENV=production MAXCOVER_HTTP_HOST=0.0.0.0 MAXCOVER_HTTP_PORT=8080
# The base image's "node", by number, so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8080
ENTRYPOINT ["maxcover"]
CMD ["worker"]
