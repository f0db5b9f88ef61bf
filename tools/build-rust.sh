#!/bin/sh
# Builds the crate. Run by src/Makevars, from src/; any arguments go to cargo.
set -e
PATH="$PATH:$HOME/.cargo/bin"
least=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' rust/Cargo.toml)

refuse() {
  echo "exactdraw needs Rust $least or newer, but $1." >&2
  echo "Install or update Rust with rustup, then install exactdraw again." >&2
  exit 1
}

command -v cargo >/dev/null 2>&1 || refuse "cargo was not found"
found=$(rustc --version 2>/dev/null | cut -d ' ' -f 2)
[ -n "$found" ] || refuse "rustc does not run"
older=$(printf '%s\n%s\n' "$least" "$found" | sort -t . -k 1,1n -k 2,2n | head -n 1)
[ "$older" = "$least" ] || refuse "this is Rust $found"
cargo --version
rustc --version

# A release tarball carries its crates, and must not write outside the build directory.
if [ -f rust/vendor.tar.xz ]; then
  trap 'rm -rf .cargo rust/vendor' EXIT
  tar -xJf rust/vendor.tar.xz -C rust
  mkdir -p .cargo
  printf '[source.crates-io]\nreplace-with = "vendored"\n[source.vendored]\ndirectory = "rust/vendor"\n' \
    >.cargo/config.toml
  export CARGO_HOME="$PWD/.cargo"
  set -- --offline "$@"
fi

cargo build --release --locked --jobs 2 --manifest-path rust/Cargo.toml --target-dir rust/target "$@"
