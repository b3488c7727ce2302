// The hot kernels for one instruction set. Each mirrors the file of its name under assembly/,
// and src/kernels/interface.ts documents the arguments.
#include <cstddef>

#include "bind.hpp"
#include "kernels/assembly.hpp"
#include "kernels/cholesky-blocked.hpp"
#include "kernels/cholesky-lanes.hpp"
#include "kernels/cholesky-substitute.hpp"
#include "kernels/dense.hpp"
#include "kernels/exp.hpp"
#include "kernels/sparse.hpp"
#include "kernels/statistics.hpp"
#include "kernels/vector.hpp"

namespace VARIANT {

const Kernel kernels[] = {
    KERNEL(arithmetic),
    KERNEL(blockedBackward),
    KERNEL(blockedFactor),
    KERNEL(blockedForward),
    KERNEL(broadcast),
    KERNEL(exp),
    KERNEL(foldMoments),
    KERNEL(gemm),
    KERNEL(laneAxpby),
    KERNEL(laneBackward),
    KERNEL(laneDot),
    KERNEL(laneFactor),
    KERNEL(laneForward),
    KERNEL(laneSymmetricProduct),
    KERNEL(lanesOutside),
    KERNEL(scatter),
    KERNEL(sparseProduct),
    Kernel{},
};

}  // namespace VARIANT
