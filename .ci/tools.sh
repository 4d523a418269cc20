# Installs the programs that the checks need. The other scripts source this from the repository's root.

# What is not a Debian package goes here, each in a folder that has its version in the name.
tools=${SKIPRANK_TOOLS:-$PWD/target/tools}

# The packages that `cargo test` leaves out. Always naming the same ones keeps Cargo from building their dependencies
# again with other features.
other_packages=(--workspace --exclude skiprank --exclude skiprank-api-tests)

need_micromamba() {
    type micromamba >/dev/null 2>&1 && return
    echo "micromamba must be on the PATH: it installs Redis 8.8, Valkey 9.1 and other versions of Rust" \
        "from conda-forge. See https://mamba.readthedocs.io for how to get it." >&2
    exit 1
}

# from_debian PROGRAM PACKAGE: installs the package unless its program is there.
from_debian() {
    type "$1" >/dev/null 2>&1 && return
    local as_root=()
    if [ "$(id -u)" -ne 0 ]; then as_root=(sudo); fi
    "${as_root[@]}" apt-get update -q
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "$2"
}

# from_conda NAME PACKAGE...: installs the packages in $tools/NAME, unless they are there.
from_conda() {
    local prefix=$tools/$1
    shift
    [ "$(cat "$prefix/installed" 2>/dev/null)" = "$*" ] && return
    need_micromamba
    rm -rf "$prefix"
    micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$@"
    echo "$*" >"$prefix/installed"
}

# Tells the server's tests where the real servers are. Redis 7.0 and its tools are also on the PATH.
use_oracles() {
    from_debian redis-server redis-server
    from_conda redis-8.8 redis-server=8.8
    from_conda valkey-9.1 valkey-server=9.1
    export SKIPRANK_REDIS_7=redis-server
    export SKIPRANK_REDIS_8=$tools/redis-8.8/bin/redis-server
    export SKIPRANK_VALKEY_9=$tools/valkey-9.1/bin/valkey-server
}

# Puts the Rust that `rust-version` names first on the PATH, and sets `rust` to its folder. It comes with
# the source of std, and can link for aarch64.
use_oldest_rust() {
    local version
    version=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml)
    from_conda "rust-$version" "rust=$version" "rust-src=$version" \
        "rust-std-aarch64-unknown-linux-gnu=$version" gcc_impl_linux-aarch64
    rust=$tools/rust-$version
    export PATH=$rust/bin:$PATH
    rustc --version | grep --fixed-strings "rustc $version"
}

# Puts the newest Rust that conda-forge offers first on the PATH, with std for each target given.
use_newest_rust() {
    local version target packages=()
    need_micromamba
    # The search describes the newest version first.
    version=$(micromamba search --override-channels --channel conda-forge rust |
        awk '$1 == "Version" && !seen++ { print $2 }')
    if [[ ! $version =~ ^[0-9.]+$ ]]; then
        echo "micromamba did not name one newest version of Rust: '$version'" >&2
        return 1
    fi
    for target; do packages+=("rust-std-$target=$version"); done
    from_conda "rust-$version" "rust=$version" "${packages[@]}"
    export PATH=$tools/rust-$version/bin:$PATH
    rustc --version | grep --fixed-strings "rustc $version"
}

# Prints the commit of each release.
releases() {
    local commit
    for commit in $(sed 's/#.*//' .ci/releases/list); do
        if ! git cat-file -e "$commit^{commit}"; then
            echo "the release $commit is not in this clone; try git fetch --unshallow" >&2
            return 1
        fi
        echo "$commit"
    done
}
