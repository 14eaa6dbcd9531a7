// The translation unit that no layout changes, so that all the libraries of HLA 1.3 share it.

#include "failure.cpp"
#include "lists.cpp"
#include "session.cpp"
#include "shape.cpp"
#include "streams.cpp"
#include "words.cpp"
