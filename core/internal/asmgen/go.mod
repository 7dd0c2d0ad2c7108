module github.com/birkhoff/birkhoff/core/internal/asmgen

go 1.26.0
