#include "vendor.h"

bool const rti_detail::kIsCerti = DRC_IS_CERTI;
