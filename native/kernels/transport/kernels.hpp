#pragma once
#include "cells.hpp"
#include "lu.hpp"

#define TRANSPORT_KERNELS KERNEL(blockedLu), KERNEL(laneLu), KERNEL(lowerOrderCells),
