// The same kernels, built for AVX-512. Only a processor that has it imports this module.
#define MODULE_NAME _native_avx512
#include "module.cpp"
