//go:build !linux

package boltstore

func releasePages(uintptr, int64) {}
