#!/bin/sh
# Runs the gate for one design of each controller, and the tests that depend on the version, on Debian 12's backport
# of ngspice. It is unpacked into a temporary folder, and nothing is installed. Run from the project's root.
# With --quick, the two large designs run only their operating point and their controller's bench.
set -eu
SUITE=bookworm-backports
OLDEST=46

stop() {
    echo "check_newer_ngspice: $1" >&2
    exit 3
}

if ! (. /etc/os-release && [ "$ID ${VERSION_ID:-}" = "debian 12" ]) 2>/dev/null; then
    echo "ngspice $OLDEST was NOT checked: only Debian 12 can fetch it. The gate has run on this system's own ngspice."
    exit 0
fi

scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' HUP INT TERM
mkdir -p "$scratch/lists/partial" "$scratch/cache" "$scratch/none" "$scratch/debs"
# As root, apt downloads as the user _apt.
chmod 755 "$scratch"
[ "$(id -u)" != 0 ] || chown _apt "$scratch/debs"

# With lists of its own, so that the system's stay as they are.
private_apt() {
    apt-get -qq -o Dir::Etc::SourceList="$scratch/sources.list" -o Dir::Etc::SourceParts="$scratch/none" \
        -o Dir::State::Lists="$scratch/lists" -o Dir::Cache="$scratch/cache" -o Acquire::Retries=3 "$@"
}

# The package ngspice has the code models.
download() {
    # shellcheck disable=SC2016
    for uri in $(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' 'Component: main' |
        awk '$1 ~ /^(bookworm|(old)*stable)$/ && !seen[$2]++ { print $2 }'); do
        echo "deb $uri $SUITE main" >"$scratch/sources.list"
        private_apt update && (cd "$scratch/debs" && private_apt download "libngspice0/$SUITE" "ngspice/$SUITE") && return
    done
    return 1
}

download || stop "none of this system's apt sources gave ngspice from $SUITE"
version="$(dpkg-deb --field "$scratch"/debs/libngspice0_*.deb Version)"
dpkg --compare-versions "$version" ge "$OLDEST" || stop "$SUITE has ngspice $version, not $OLDEST"
for package in "$scratch"/debs/*.deb; do
    dpkg-deb --extract "$package" "$scratch/root"
done

NGSPICE_LIBRARY_PATH="$(ls "$scratch"/root/usr/lib/*/libngspice.so.0)"
export NGSPICE_LIBRARY_PATH LAMPSPICE_CACHE="$scratch/runs"
echo "Checking on ngspice $version"
benches=""
[ "${1:-}" != --quick ] || benches="--bench operating-point --bench controller"
# shellcheck disable=SC2086
.venv/bin/lampspice regress irplled5 irplhid2 $benches --out results/regress/newer-ngspice
.venv/bin/lampspice regress an1214-ref --out results/regress/newer-ngspice-buck
.venv/bin/pytest -q -n 2 tests/test_ngspice_start.py tests/test_pyspice.py tests/test_events.py
