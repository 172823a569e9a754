/* bcryptprimitives.dll for wine 8, which lacks it. Extensions in Rust, such as pydantic's, need it. */
#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size)
{
    return RtlGenRandom(data, (ULONG)size);
}
