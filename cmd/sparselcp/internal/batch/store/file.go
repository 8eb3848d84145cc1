package store

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

// lockRetry is how often a lock that another run holds is tried.
const lockRetry = 10 * time.Millisecond

// stamp identifies the content of a file.
type stamp struct {
	Bytes    int64  `json:"bytes"`
	Modified int64  `json:"modified_ns"`
	SHA256   string `json:"sha256"`
}

func stampOf(path string) (stamp, error) {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}, err
	}
	// A pipe or a device could keep a reader for ever, and cannot be read twice.
	if !info.Mode().IsRegular() {
		return stamp{}, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return stamp{}, err
	}
	hash := sha256.New()
	size, err := io.Copy(hash, io.LimitReader(file, info.Size()))
	return stamp{size, info.ModTime().UnixNano(), hex.EncodeToString(hash.Sum(nil))}, errors.Join(err, file.Close())
}

func (s stamp) sameContent(other stamp) bool { return s.SHA256 == other.SHA256 }

// holds reports whether the file at path has the stamped content.
func (s stamp) holds(path string) bool {
	now, err := stampOf(path)
	return err == nil && now.sameContent(s)
}

// seemsToHold is holds, but takes an unchanged size and time for proof.
func (s stamp) seemsToHold(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() == s.Bytes && (info.ModTime().UnixNano() == s.Modified || s.holds(path))
}

// replace writes the file at path whole or not at all. The caller holds the
// directory's lock, so the draft has a fixed name and a killed run's is reused.
func replace(path string, write func(io.Writer) error) error {
	draft := path + draftSuffix
	file, err := os.Create(draft)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft) // The first error is the one that explains.
	}
	return err
}

func removeIfPresent(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// lockDir creates dir and takes its lock, which the system frees if the process
// dies. If another process has it, lockDir calls waiting and then waits.
func lockDir(ctx context.Context, dir string, waiting func()) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	// NFS locks only files that are open for writing.
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	locked, err := lock.TryLock()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) {
		// Some cluster file systems have no locks. Shards need none, since they share no answer.
		return func() {}, nil
	}
	if err == nil && !locked {
		waiting()
		_, err = lock.TryLockContext(ctx, lockRetry)
	}
	return func() { _ = lock.Unlock() }, err // Closing the file frees the lock in any case.
}

// IsDiskFull reports whether err means that no other answer could be written either.
func IsDiskFull(err error) bool {
	const windowsHandleDiskFull, windowsDiskFull = 39, 112
	var code syscall.Errno
	if !errors.As(err, &code) {
		return false
	}
	if runtime.GOOS == "windows" {
		return code == windowsHandleDiskFull || code == windowsDiskFull
	}
	return code == syscall.ENOSPC || code == syscall.EDQUOT
}

// IsReadOnly reports whether err means that the output may be read but not changed.
func IsReadOnly(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
}
