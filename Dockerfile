ARG BUILDER=rust:1.95-slim-bookworm

FROM ${BUILDER} AS build
WORKDIR /source
COPY . .
# Linked statically, so that the image needs nothing else.
RUN cargo rustc --profile dist --locked --package ghostrack --bin ghostrack -- \
    -C target-feature=+crt-static -C strip=symbols

FROM scratch
COPY --from=build /source/target/dist/ghostrack /usr/local/bin/ghostrack
COPY profiles/container.toml /etc/ghostrack/rack.toml
ENV PATH=/usr/local/bin
USER 65532:65532
EXPOSE 7400 7401 7402 7403 7404 7405 7406
# The racks of a farm, with GHOSTRACK_FARM__ENABLED=true.
EXPOSE 7500-7599
HEALTHCHECK --interval=2s --timeout=2s CMD ["ghostrack", "ctl", "ready"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["ghostrack"]
CMD ["run", "/etc/ghostrack/rack.toml"]
