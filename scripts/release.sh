#!/bin/sh
# Builds release archives into dist/, with their checksums.
#
#   scripts/release.sh                            linux, darwin and windows, amd64 and arm64
#   scripts/release.sh linux/amd64 windows/amd64  only these
#
# $VERSION names the release (default: git describe), and $DIST replaces dist/.
# Needs Go, tar, and zip for Windows.
set -eu

cd "$(dirname "$0")/.."
version=${VERSION:-$(git describe --tags --always --dirty)}
case $version in
*[!A-Za-z0-9._+-]*)
	echo "release.sh: a version may hold only letters, digits and . _ + -" >&2
	exit 2
	;;
esac
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
for target; do
	if ! go tool dist list | grep -qxF -- "$target"; then
		echo "release.sh: $target is not a target of Go; give OS/ARCH, such as linux/amd64" >&2
		exit 2
	fi
done

mkdir -p "${DIST:=dist}"
dist=$(cd "$DIST" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
trap 'exit 1' INT TERM

# The binary holds code and fonts of other projects, whose licences must travel with it.
copy_licences() {
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/sparselcp >"$stage/modules"
	echo "go $(go env GOROOT)" >>"$stage/modules"
	sort -u "$stage/modules" | while read -r module directory; do
		mkdir -p "$1/$module"
		find "$directory/" -maxdepth 1 -type f \
			\( -iname '*licen[cs]e*' ! -name '*.go' -o -iname 'copying*' -o -iname 'notice*' \) -exec cp {} "$1/$module" \;
	done
}

for target; do
	export CGO_ENABLED=0 GOOS="${target%/*}" GOARCH="${target#*/}"
	name=sparselcp-$version-$GOOS-$GOARCH
	root=$stage/$name
	mkdir -p "$root/testdata"
	go build -trimpath -ldflags "-s -w -X main.releaseVersion=$version" -o "$root/" ./cmd/sparselcp
	cp -R LICENSE README.md docs "$root"
	cp -R testdata/sufficient "$root/testdata"
	copy_licences "$root/licenses"
	chmod -R u+w "$root"

	if [ "$GOOS" = windows ]; then
		archive=$name.zip
		(cd "$stage" && zip -qr "$archive" "$name")
	else
		archive=$name.tar.gz
		tar -czf "$stage/$archive" -C "$stage" "$name"
	fi
	mv "$stage/$archive" "$dist"
	echo "$dist/$archive"
done

cd "$dist"
if command -v sha256sum >/dev/null; then
	sha256sum sparselcp-"$version"-* >SHA256SUMS
else
	shasum -a 256 sparselcp-"$version"-* >SHA256SUMS
fi
