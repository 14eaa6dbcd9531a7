! Prints what a Fortran program can read that differs from run to run.
program readings
  implicit none
  integer :: date(8)
  integer(8) :: ticks
  real(8) :: draw, used

  call date_and_time(values=date)
  call system_clock(ticks)
  call cpu_time(used)
  call random_seed()
  call random_number(draw)
  print *, date, ticks, used, draw
end program readings
