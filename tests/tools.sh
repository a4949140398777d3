# Sourced from the repository's root by tests/run and benches/run. Installs what they lack.

have() {
    for name in "$@"; do
        command -v "$name" >/dev/null && return
    done
    return 1
}

install_packages() {
    if ! have apt-get; then
        echo "Please install: $*" >&2
        exit 1
    fi
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

need_checkers() {
    # For the linker, NuSMV's installer and the tests of exported C.
    gcc -E -include stdio.h - </dev/null >/dev/null 2>&1 || install_packages gcc libc6-dev
    have "${STPACHECK_Z3:-z3}" || install_packages z3
    have "${STPACHECK_ABC:-berkeley-abc}" abc yosys-abc || install_packages berkeley-abc
    if ! have "${STPACHECK_NUSMV:-NuSMV}" nusmv; then
        export STPACHECK_NUSMV=$PWD/target/checkers/NuSMV
        if [ ! -x "$STPACHECK_NUSMV" ]; then
            python3 -m pip --version >/dev/null 2>&1 || install_packages python3-pip
            backends/nusmv/install target/checkers
        fi
    fi
}
