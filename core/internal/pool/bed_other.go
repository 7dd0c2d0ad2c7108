//go:build !linux

package pool

import (
	"sync"
	"sync/atomic"
)

// bed sleeps on a condition variable, for which the runtime may now and then allocate.
type bed struct {
	lock    sync.Mutex
	changed sync.Cond
}

func (b *bed) init() { b.changed.L = &b.lock }

// sleep blocks while word is seen. It may return early.
func (b *bed) sleep(word *atomic.Uint32, seen uint32) {
	b.lock.Lock()
	defer b.lock.Unlock()
	if word.Load() == seen {
		b.changed.Wait()
	}
}

func (b *bed) wake(*atomic.Uint32) {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.changed.Broadcast()
}
