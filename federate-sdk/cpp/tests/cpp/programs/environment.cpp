// Prints its arguments and its environment.

#include <stdio.h>

extern __thread char second[];

int main(int count, char** arguments, char** environment) {
  for (int at = 1; at < count; at++) puts(arguments[at]);
  while (*environment) puts(*environment++);
  return second[0];
}
