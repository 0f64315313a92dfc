// The functions behind statkern.h. They check their arguments, and let no exception out.
#pragma once

#include <statkern.h>

#include "statkern/sequential/chain/absorbing_chain.hpp"

namespace statkern::c_interface {

// The first call's `algebra` serves for good.
const statkern_interface& open_table(const sequential::LinearAlgebra& algebra);

}  // namespace statkern::c_interface
