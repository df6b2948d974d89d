// The same kernels, built for AVX2 and FMA. Only a processor that has those imports this module.
#define MODULE_NAME _native_avx2
#include "module.cpp"
