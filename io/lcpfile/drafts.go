package lcpfile

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

// tempPrefix starts the name of a file that is still being written.
const tempPrefix = ".sparselcp-partial-"

// drafts are files in one directory that keep temporary names until all are whole.
type drafts struct {
	dir   string
	sync  func(*os.File) error // nil if the disk is not waited for
	temps map[string]string    // paths, by the names that they are to take
}

// add writes the draft of the file at path.
func (d *drafts) add(path string, content func(io.Writer) error) error {
	// Renaming would find this out only when the earlier files are gone.
	if info, err := os.Lstat(path); err == nil && info.IsDir() {
		return writeError(path, syscall.EISDIR)
	}
	temp := filepath.Join(d.dir, tempPrefix+strconv.FormatUint(rand.Uint64(), 36))
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return writeError(path, err)
	}
	if d.temps == nil {
		d.temps = map[string]string{}
	}
	d.temps[filepath.Base(path)] = temp
	if err = content(file); err == nil && d.sync != nil {
		if err = d.sync(file); errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
			err = nil // The file system has no way to wait.
		}
	}
	return writeError(path, cmp.Or(err, file.Close()))
}

// publish settles each of the named files. The first vouches for the others, so
// it is away while they change.
func (d *drafts) publish(names []string) error {
	if err := removeFile(filepath.Join(d.dir, names[0])); err != nil {
		return err
	}
	d.syncNames()
	for _, name := range names[1:] {
		if err := d.settle(name); err != nil {
			return err
		}
	}
	d.syncNames()
	defer d.syncNames()
	return d.settle(names[0])
}

// settle replaces the named file by its draft, or removes it if it has none.
func (d *drafts) settle(name string) error {
	path := filepath.Join(d.dir, name)
	temp, ok := d.temps[name]
	if !ok {
		return removeFile(path)
	}
	if err := os.Rename(temp, path); err != nil {
		return writeError(path, err)
	}
	delete(d.temps, name)
	return nil
}

// syncNames waits for the directory itself, where that can be done: Windows and
// some network file systems refuse.
func (d *drafts) syncNames() {
	if d.sync == nil {
		return
	}
	if dir, err := os.Open(d.dir); err == nil {
		_, _ = d.sync(dir), dir.Close()
	}
}

// discard removes the drafts that were not settled.
func (d *drafts) discard() {
	for _, temp := range d.temps {
		_ = os.Remove(temp) // The next write here removes it if this cannot.
	}
}

// removeFile removes the file at path, if there is one. A directory is the user's.
func removeFile(path string) error {
	if info, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir() {
		return nil
	}
	return os.Remove(path)
}

// writeError blames path, since a temporary name would mean nothing to the user.
func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: "write", Path: path, Err: cmp.Or(errors.Unwrap(err), err)}
}
