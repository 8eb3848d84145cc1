#!/bin/sh
# Shows that a commit works from outside the checkout: that `go install` builds
# the command and that a new module can `go get` the library.
#
#   scripts/test-install.sh [COMMIT]    default: HEAD
#
# Git is pointed at this repository in place of the module's address. Other
# modules come from the module cache, or else from the configured proxy. No
# setting is changed, and nothing is added to the module cache or to $GOBIN.
set -eu

cd "$(dirname "$0")/.."
repository=$(git rev-parse --show-toplevel)
commit=$(git rev-parse --verify "${1:-HEAD}^{commit}")
module=$(go list -m)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 1' INT TERM

proxies=$(go env GOPROXY | sed 's/[,|]*direct$//')
GOPROXY="file://$(go env GOMODCACHE)/cache/download${proxies:+,$proxies}"
PATH="$(go env GOROOT)/bin:$PATH"
export GOPROXY GOPRIVATE="$module" GONOPROXY="$module" GOSUMDB=off GOTOOLCHAIN=local GOWORK=off
export GOMODCACHE="$scratch/modules" GOBIN="$scratch/bin" GOFLAGS="-modcacherw -trimpath" CGO_ENABLED=0
export GIT_ALLOW_PROTOCOL=file GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_COUNT=1
export GIT_CONFIG_KEY_0="url.file://$repository.insteadOf" GIT_CONFIG_VALUE_0="https://$module"
cd "$scratch"

echo "== go install $module/cmd/sparselcp@$commit"
go install "$module/cmd/sparselcp@$commit"
bin/sparselcp --version
bin/sparselcp generate obstacle2d 20 --out problem
bin/sparselcp solve problem --out answer
bin/sparselcp verify problem answer

echo "== go get $module/lcp@$commit"
mkdir user
cd user
cat >main.go <<GO
package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"$module/lcp"
)

func main() {
	problem := lcp.Problem{M: mat.NewDense(2, 2, []float64{2, 1, 1, 2}), Q: []float64{-4, 1}}
	result, err := lcp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.6f\n", result.Status, result.X)
}
GO
go mod init example.com/user
go get "$module/lcp@$commit"
answer=$(go run .)
echo "$answer"
if [ "$answer" != "solved [2.000000 0.000000]" ]; then
	echo "test-install.sh: the library gave the wrong answer" >&2
	exit 1
fi
echo "== both work"
