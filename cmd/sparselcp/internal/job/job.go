// Package job reads, solves and writes one problem, within limits on the time
// and on the memory of the whole process. The commands solve and batch share it.
package job
