// Packs moved between a subdomain's numbering and a wider one.
#pragma once
#include "../simd.hpp"

namespace VARIANT {

static void takeRows(double* out, const double* source, const int* rows, int n) {
  for (int i = 0; i < n; i++) storePack(out, i, loadPack(source, rows[i]));
}

static void putRows(double* target, const double* source, const int* rows, int n) {
  for (int i = 0; i < n; i++) storePack(target, rows[i], loadPack(source, i));
}

static void addToRows(double* target, const double* source, const int* rows, int n) {
  for (int i = 0; i < n; i++) addPack(target, rows[i], loadPack(source, i));
}

}  // namespace VARIANT
