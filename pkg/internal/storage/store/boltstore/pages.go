package boltstore

import bolt "go.etcd.io/bbolt"

// bbolt reads through a memory map, where each page that it touches, and its neighbours, would count as this
// process's memory for good. So a large file's pages are handed back now and then. They stay in the kernel's cache.
const (
	smallFileBytes  = 32 << 20
	readsPerRelease = 256
)

// view runs a read.
func (s *Store) view(read func(records *bolt.Bucket) error) error {
	return s.db.View(func(tx *bolt.Tx) error {
		if tx.Size() > smallFileBytes && s.reads.Add(1)%readsPerRelease == 0 {
			defer releasePages(s.db.Info().Data, tx.Size()) // the map cannot move during a transaction
		}
		return read(tx.Bucket(bucket))
	})
}
