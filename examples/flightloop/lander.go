package main

import "math"

// lander stands in for the sensors and the engines. It starts off the planned
// path, and its engines are 3 % weaker than the problem file says.
type lander struct {
	state [7]float64 // x, y, z, vx, vy, vz, m
}

func newLander() *lander { return &lander{[7]float64{-2030, 420, 1510, 81, 9, -70, 1905}} }

// advance holds throttle, pitch and yaw for dt seconds.
func (l *lander) advance(control []float64, dt float64) {
	const efficiency, gravity, drag = 0.97, 3.7114, 0.1
	cant := math.Cos(27 * math.Pi / 180)
	commanded, pitch, yaw := 6*3100*cant*control[0], control[1], control[2]
	direction := [3]float64{math.Sin(pitch) * math.Cos(yaw), math.Sin(yaw), math.Cos(pitch) * math.Cos(yaw)}
	_, speed := l.touchdown()
	for axis := range 3 {
		position, velocity := &l.state[axis], &l.state[3+axis]
		acceleration := (efficiency*commanded*direction[axis] - drag*speed*(*velocity)) / l.state[6]
		if axis == 2 {
			acceleration -= gravity
		}
		*position += (*velocity + acceleration*dt/2) * dt
		*velocity += acceleration * dt
	}
	l.state[6] -= commanded / (225 * 9.807 * cant) * dt
}

// touchdown returns the distance from the site, and the speed.
func (l *lander) touchdown() (miss, speed float64) {
	norm := func(v []float64) float64 { return math.Hypot(math.Hypot(v[0], v[1]), v[2]) }
	return norm(l.state[:3]), norm(l.state[3:6])
}
