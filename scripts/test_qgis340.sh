#!/bin/bash
# Run the tests on QGIS 3.40, in a Debian 13 chroot that is built on first use (about five minutes and 2 GB).
#
#   scripts/test_qgis340.sh [PYTEST ARGUMENTS]     by default, the plugin's tests
#
# ROADDUST_CHROOT names the chroot's folder. Needs root or sudo, on Debian or Ubuntu.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/lib.sh"
CHROOT=${ROADDUST_CHROOT:-/var/tmp/roaddust-debian13}
SELF="$ROOT/scripts/test_qgis340.sh"

# The machine's own Debian source. Where it has none, debootstrap uses its default.
debian_source() {
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' 2>/dev/null | sed -n 1p
}

# Show a file or folder of this machine at the same place in the chroot.
share() {
    [ -e "$1" ] || return 0
    [ -L "$CHROOT$1" ] && rm "$CHROOT$1"
    if [ -d "$1" ]; then mkdir -p "$CHROOT$1"; else mkdir -p "$(dirname "$CHROOT$1")" && touch "$CHROOT$1"; fi
    mount --rbind "$1" "$CHROOT$1"
}

case ${ROADDUST_STAGE:-} in
"")
    if [ ! -x "$CHROOT/usr/bin/apt-get" ] || [ -d "$CHROOT/debootstrap" ]; then
        need_packages debootstrap debian-archive-keyring
        # shellcheck disable=SC2046  # no source means no argument
        as_root debootstrap --variant=minbase trixie "$CHROOT" $(debian_source)
    fi
    # The mounts live in a private namespace, so they go when the tests end, however they end.
    as_root unshare --mount --propagation private env ROADDUST_STAGE=mount ROADDUST_CHROOT="$CHROOT" "$SELF" "$@"
    ;;
mount)
    for path in /proc /dev /etc/resolv.conf /etc/hosts /etc/pip.conf "$ROOT" "$(dirname "$ROOT")/shared" \
        "${CALPUFF_EXE:-}" "${AERMOD_EXE:-}"; do
        share "$path"
    done
    # What a machine behind a proxy needs to reach its packages.
    apt-config dump | { grep -E '^Acquire::(https?|Retries)' || true; } >"$CHROOT/etc/apt/apt.conf.d/99host"
    mkdir -p "$CHROOT/usr/local/share/ca-certificates"
    cp -rL /usr/local/share/ca-certificates/. "$CHROOT/usr/local/share/ca-certificates/" 2>/dev/null || true
    exec chroot "$CHROOT" env ROADDUST_STAGE=test HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin "$SELF" "$@"
    ;;
test)
    qgis_environment /opt/roaddust-venv
    cd "$ROOT"
    [ $# = 0 ] && set -- tests/ui
    export QT_QPA_PLATFORM=offscreen
    PYTHONDONTWRITEBYTECODE=1 exec /opt/roaddust-venv/bin/pytest -p no:cacheprovider "$@"
    ;;
esac
