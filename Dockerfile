# Not built or run by this project's tests.
FROM node:20-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN node scripts/build.js && npm pack --ignore-scripts --pack-destination /tmp

FROM node:20-bookworm-slim
RUN --mount=from=build,source=/tmp,target=/packed \
    npm install --global /packed/millrace-*.tgz && npm cache clean --force && install -d -o node /data
USER node
ENV MILLRACE_HOME=/data
VOLUME /data
EXPOSE 3000
ENTRYPOINT ["millrace"]
CMD ["serve", "--host", "0.0.0.0"]
