#!/bin/sh
# Builds the crate as rust/target/libexactdraw.a. Run by src/Makevars and src/Makevars.win, from src/.
set -e
least=$(sed -n 's/^rust-version = "\(.*\)".*/\1/p' rust/Cargo.toml)

# An R started from the desktop may not have rustup's folder on its path. On Windows, R's HOME is
# not the user's.
PATH="$PATH:$HOME/.cargo/bin"
if command -v cygpath >/dev/null 2>&1; then PATH="$PATH:$(cygpath -u "$USERPROFILE")/.cargo/bin"; fi

# The library must suit the processor and the C compiler that R was built for.
platform=$("$R_HOME/bin/Rscript" --vanilla -e 'cat(R.version[["platform"]])')
case "$platform $R_COMPILED_BY" in
  aarch64-w64-*) target=aarch64-pc-windows-gnullvm ;;
  x86_64-w64-*clang*) target=x86_64-pc-windows-gnullvm ;;
  x86_64-w64-*) target=x86_64-pc-windows-gnu ;;
  i386-w64-*) target=i686-pc-windows-gnu ;;
  *-apple-darwin*) target=${platform%%-*}-apple-darwin ;;
  *) target= ;;
esac

refuse() {
  echo "exactdraw needs Rust $least or newer, but $1." >&2
  echo "$2, then restart R and install exactdraw again." >&2
  exit 1
}

install="Install it from https://www.rust-lang.org/tools/install"
case "$target" in *-windows-*) install="$install, with $target as the default host" ;; esac
command -v cargo >/dev/null 2>&1 || refuse "cargo was not found" "$install"
found=$(rustc --version 2>/dev/null | cut -d ' ' -f 2)
[ -n "$found" ] || refuse "rustc does not run" "Run 'rustup default stable'"
older=$(printf '%s\n%s\n' "$least" "$found" | sort -t . -k 1,1n -k 2,2n | head -n 1)
if [ "$older" != "$least" ]; then
  command -v rustup >/dev/null 2>&1 || refuse "this is Rust $found" "$install"
  refuse "this is Rust $found" "Run 'rustup update stable' and 'rustup default stable'"
fi
cargo --version
rustc --version

if [ "$target" = "$(rustc -vV | sed -n 's/^host: //p')" ]; then target=; fi
if [ -n "$target" ]; then
  [ -d "$(rustc --print target-libdir --target "$target")" ] ||
    refuse "this one cannot build for $target" "Run 'rustup target add $target'"
  set -- --target "$target"
fi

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
# In two steps, as another install from this folder may be reading it.
cp "rust/target/$target/release/libexactdraw.a" "rust/target/$$"
mv "rust/target/$$" rust/target/libexactdraw.a
