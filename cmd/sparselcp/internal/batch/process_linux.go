package batch

import (
	"os"
	"syscall"
)

// dieWithParent has the kernel end even a worker that is too stuck to see its input close.
func dieWithParent() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}

// resetPeak makes this process's peak of resident memory start afresh, so that
// it can be told for each problem.
func resetPeak() {
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // Without it the peak is only too high.
}
