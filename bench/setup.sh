#!/bin/sh
# Install the peers from Debian 12 (run as root) and build their drivers.
set -eu
apt-get update
apt-get install -y --no-install-recommends --no-upgrade \
    gcc libc6-dev make time python3-numpy python3-scipy python3-cvxopt python3-petsc4py-real \
    libopenblas-dev libsuitesparse-dev libmumps-seq-dev libsiconos-numerics-dev
make -C "$(dirname "$0")"
