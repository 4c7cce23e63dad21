using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace PartialBayes.Native.Exports;

/// <summary>The library itself. Exports take void* for structs, as DNNE requires.</summary>
public static unsafe class LibraryExports
{
    private static readonly byte[] Path = Pinned(Numerics.Lanes.Path);

    [UnmanagedCallersOnly(EntryPoint = "pb_abi_version")]
    public static int AbiVersion()
    {
        // The loader calls this first. No collection may run in the background, between the host's calls.
        System.Runtime.GCSettings.LatencyMode = System.Runtime.GCLatencyMode.Batch;
        return 3;
    }

    [UnmanagedCallersOnly(EntryPoint = "pb_vector_path")]
    public static byte* VectorPath() => (byte*)Unsafe.AsPointer(ref Path[0]);

    [UnmanagedCallersOnly(EntryPoint = "pb_free")]
    public static void Free(void* memory) => NativeMemory.Free(memory);

    private static byte[] Pinned(string text)
    {
        byte[] bytes = GC.AllocateArray<byte>(text.Length + 1, pinned: true);
        Encoding.ASCII.GetBytes(text, bytes);
        return bytes;
    }
}
