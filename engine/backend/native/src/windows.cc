// An import table must name the program that provides Node-API, which may be node.exe, Code.exe or any other.
// So the addon has none for it, and finds each function in whichever program loaded it.
#include <windows.h>

namespace {

FARPROC fromHost(const char* name) { return GetProcAddress(GetModuleHandleW(nullptr), name); }

// The pool's threads outlive any one Node worker, so their code must never be unloaded.
HMODULE self;
[[maybe_unused]] const BOOL pinned =
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, reinterpret_cast<LPCWSTR>(&self), &self);

}  // namespace

extern "C" {
#define POLYAD_IMPORT(name) FARPROC __imp_##name = fromHost(#name);
#include "node-api-symbols.h"  // written by the build
}
