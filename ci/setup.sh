#!/bin/sh
# Installs what is missing: ngspice and its library from the system, then .venv. Run from the project's root.
set -eu
PYTHON="${PYTHON:-python3}"

stop() {
    echo "lampspice: $1" >&2
    exit 3
}

# Installs Debian packages, or says in one line what to install.
apt_install() {
    advice="install $* (Debian, Ubuntu: sudo apt-get install $*), then run make again"
    command -v apt-get >/dev/null || stop "$advice"
    sudo=""
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null && { [ -t 0 ] || sudo -n true 2>/dev/null; } || stop "$advice"
        sudo="sudo"
    fi
    echo "Installing $*"
    # An update that fails for one repository need not stop the install.
    $sudo apt-get update -qq || true
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null || stop "$advice"
}

has_ngspice() {
    command -v ngspice >/dev/null &&
        .venv/bin/python -c 'from lampspice.verify.spice.library import find_library; find_library()' 2>/dev/null
}

if ! cat pyproject.toml constraints.txt | cmp -s - .venv/installed-from; then
    command -v "$PYTHON" >/dev/null || apt_install python3 python3-venv
    "$PYTHON" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        stop "install Python 3.11 or later, then run make again with PYTHON=python3.11"
    "$PYTHON" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
    echo "Setting up .venv"
    "$PYTHON" -m venv .venv
    .venv/bin/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
    cat pyproject.toml constraints.txt >.venv/installed-from
fi

if ! has_ngspice; then
    if [ "$(uname)" = Darwin ]; then
        command -v brew >/dev/null && brew install ngspice libngspice ||
            stop "install ngspice and its library (brew install ngspice libngspice), then run make again"
    else
        apt_install ngspice libngspice0
    fi
fi
