// The hot kernels for one instruction set. Each mirrors the file of its name under assembly/,
// and src/kernels/interface.ts documents the arguments.
#include "bind.hpp"
#include "kernels/assembly.hpp"
#include "kernels/cholesky-blocked.hpp"
#include "kernels/cholesky-lanes.hpp"
#include "kernels/cholesky-substitute.hpp"
#include "kernels/conditions.hpp"
#include "kernels/covariance.hpp"
#include "kernels/dense.hpp"
#include "kernels/eigen.hpp"
#include "kernels/exp.hpp"
#include "kernels/galerkin.hpp"
#include "kernels/sparse.hpp"
#include "kernels/statistics.hpp"
#include "kernels/strain.hpp"
#include "kernels/vector.hpp"
#include "kernels/decomposition/kernels.hpp"
#include "kernels/flow/kernels.hpp"
#include "kernels/multigrid/kernels.hpp"
#include "kernels/sampling/kernels.hpp"
#include "kernels/transport/kernels.hpp"

namespace VARIANT {

const Kernel kernels[] = {
    KERNEL(addStresses),
    KERNEL(arithmetic),
    KERNEL(blockedAssemble),
    KERNEL(blockedBackward),
    KERNEL(blockedEliminate),
    KERNEL(blockedFactor),
    KERNEL(blockedForward),
    KERNEL(blockedUpdate),
    KERNEL(broadcast),
    KERNEL(conditions),
    KERNEL(correlations),
    KERNEL(exp),
    KERNEL(foldMoments),
    KERNEL(gemm),
    KERNEL(laneAxpby),
    KERNEL(laneBackward),
    KERNEL(laneDot),
    KERNEL(laneFactor),
    KERNEL(laneForward),
    KERNEL(laneProduct),
    KERNEL(laneSymmetricProduct),
    KERNEL(lanesOutside),
    KERNEL(rotateRows),
    KERNEL(scatter),
    KERNEL(sparseProduct),
    KERNEL(updateAndMultiply),
    DECOMPOSITION_KERNELS
    FLOW_KERNELS
    GALERKIN_KERNELS
    MULTIGRID_KERNELS
    SAMPLING_KERNELS
    TRANSPORT_KERNELS
    Kernel{},
};

}  // namespace VARIANT
