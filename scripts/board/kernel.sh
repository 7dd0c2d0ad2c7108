#!/usr/bin/env bash
# Prints the path of Debian's arm64 kernel, and fetches it into the user's cache the first time.
# It uses this machine's apt sources, but needs no root and changes nothing in apt's own state.
set -euo pipefail

cache=${XDG_CACHE_HOME:-$HOME/.cache}/birkhoff
kernel=$cache/vmlinuz-arm64
if [[ ! -s $kernel ]]; then
  if ! command -v apt-get >/dev/null; then
    echo "fetching a kernel needs Debian's apt; set KERNEL to an arm64 kernel with 8250 PCI serial built in" >&2
    exit 2
  fi
  echo "fetching Debian's arm64 kernel into $cache" >&2
  mkdir -p "$cache"
  work=$(mktemp -d "$cache/fetch.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  cd "$work"
  mkdir -p lists/partial cache/archives/partial
  touch status
  apt=(-o "Dir::State::lists=$work/lists" -o "Dir::State::status=$work/status" -o "Dir::Cache=$work/cache"
    -o APT::Architecture=arm64 -o APT::Architectures::=arm64 -o Acquire::Languages=none
    -o Acquire::Retries=3 -o "APT::Sandbox::User=$(id -un)")
  # A third-party source with no arm64 index must not stop us; a missing package will.
  apt-get -qq "${apt[@]}" update >&2 || true
  package=$(apt-cache "${apt[@]}" depends linux-image-arm64 | awk '/Depends: linux-image-/ && !seen++ { print $2 }') || true
  if [[ -z $package ]]; then
    echo "apt's sources have no linux-image-arm64; set KERNEL to an arm64 kernel" >&2
    exit 2
  fi
  apt-get -qq "${apt[@]}" download "$package" >&2
  dpkg-deb --fsys-tarfile ./*.deb | tar -x --wildcards './boot/vmlinuz-*'
  mv boot/vmlinuz-* "$kernel"
fi
echo "$kernel"
