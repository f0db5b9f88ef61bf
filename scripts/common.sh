# Sourced by the other scripts. It moves to the project's folder, and stops at any failure.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
project=$PWD
PATH="$PATH:$HOME/.cargo/bin"
cache=${XDG_CACHE_HOME:-$HOME/.cache}/exactdraw
mkdir -p "$cache"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

least_r=$(sed -n 's/^ *R (>= \([0-9]*\.[0-9]*\).*/\1/p' DESCRIPTION)
least_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' src/rust/Cargo.toml)

# The packages that DESCRIPTION suggests, in lower case after a prefix, as distributions name them.
suggested() {
  sed -n "/^Suggests:/,/^[^ ]/s/^  *\([A-Za-z0-9.]*\).*/$1\L\1/p" DESCRIPTION
}

# Installs whichever of these Debian or Ubuntu packages are missing.
from_debian() {
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *'ok installed' ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  # Two scripts may run side by side, and apt does not wait its turn.
  flock "$cache/apt.lock" "${as_root[@]}" apt-get update -qq
  flock "$cache/apt.lock" "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs these conda-forge packages in a folder of their own, once, and prints its name.
from_conda() {
  local folder
  folder=$cache/$(cksum <<<"$*" | cut -d ' ' -f 1)
  if [ ! -f "$folder/complete" ]; then
    rm -rf "$folder"
    flock "$cache/conda.lock" micromamba create -y -p "$folder" -c conda-forge "$@" >"$work/conda.log" 2>&1 ||
      { tail -n 20 "$work/conda.log" >&2 && return 1; }
    touch "$folder/complete"
  fi
  echo "$folder"
}

# Runs a command with the programs of such a folder, out of sight of the system's R libraries.
inside() {
  R_LIBS='' R_LIBS_USER=$work/none micromamba run -p "$@"
}

# From here on, an install by the system's R links this checkout's build of the crate, which spares
# minutes of link-time optimisation.
share_build() {
  (cd src && R CMD sh ../tools/build-rust.sh)
  cp src/rust/target/libexactdraw.a "$work"
  printf 'PKG_LIBS = "%s"\nBUILD_CRATE = true\n' "$work/libexactdraw.a" >"$work/Makevars"
  export R_MAKEVARS_USER=$work/Makevars
}

# Copies the tarball that was named, or else a new one, to the working folder.
take_tarball() {
  if [ -n "$1" ]; then cp "$1" "$work"; else scripts/release "$work"; fi
}

# Both of these parts of R CMD check --as-cran need the internet.
export _R_CHECK_CRAN_INCOMING_=false _R_CHECK_SYSTEM_CLOCK_=false
