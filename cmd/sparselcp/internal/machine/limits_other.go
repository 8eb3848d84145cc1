//go:build !linux

package machine

import "runtime"

// Ulimit returns 0, for unknown: only Linux tells how much of such a limit is used up.
func Ulimit() int64 { return 0 }

// SpareAddressSpace has nothing to do here.
func SpareAddressSpace() {}

func installedCores() int64 { return int64(runtime.NumCPU()) }
