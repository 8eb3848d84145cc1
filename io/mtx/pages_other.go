//go:build !linux

package mtx

func adviseHugePages[T any]([]T) {}
