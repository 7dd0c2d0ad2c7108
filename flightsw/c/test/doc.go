// Package test builds the C client with the sanitizers on, and runs it against
// the Go code. It has nothing to import.
package test
