// Libsparselcp is the C library. sparselcp.h describes it, and this builds it:
//
//	go build -buildmode=c-shared -o libsparselcp.so ./cmd/libsparselcp
package main

import "github.com/sparselcp/sparselcp/internal/pages"

// The host program has its own heap, so the advice on huge pages reaches only ours.
func init() { pages.Enable() }

func main() {}
