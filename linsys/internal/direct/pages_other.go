//go:build !linux

package direct

func preferHugePages[T any]([]T) {}
