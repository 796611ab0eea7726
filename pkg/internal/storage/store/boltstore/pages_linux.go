package boltstore

import "syscall"

// releasePages is safe beside other reads: the map is shared and read-only, so a page comes back as it was.
func releasePages(start uintptr, length int64) {
	size := uintptr(length) //nolint:gosec // of a map that exists
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, size, syscall.MADV_DONTNEED)
}
