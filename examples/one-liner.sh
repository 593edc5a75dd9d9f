#!/bin/sh
ghostrack run examples/rack.toml -- sh -c 'ghostrack send --protocol sony9pin --to "$GHOSTRACK_ENDPOINT_DECK" PLAY && ghostrack ctl advance 1h >/dev/null && ghostrack ctl command deck "TC?"'
