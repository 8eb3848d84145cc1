//go:build !linux

package batch

import "syscall"

// dieWithParent asks nothing of these systems: a worker ends when its input closes.
func dieWithParent() *syscall.SysProcAttr { return nil }

// resetPeak has no means here, so a peak covers the worker's earlier problems too.
func resetPeak() {}
