using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using PartialBayes.Support;

namespace PartialBayes.Native.Exports;

/// <summary>The library itself, and the rules that bindings share. Exports take void* for structs, as DNNE requires.</summary>
public static unsafe class LibraryExports
{
    private static readonly byte[] Path = Pinned(Numerics.Lanes.Path);

    [UnmanagedCallersOnly(EntryPoint = "pb_abi_version")]
    public static int AbiVersion()
    {
        // The loader calls this first. No collection may run in the background, between the host's calls.
        System.Runtime.GCSettings.LatencyMode = System.Runtime.GCLatencyMode.Batch;
        return 2;
    }

    [UnmanagedCallersOnly(EntryPoint = "pb_vector_path")]
    public static byte* VectorPath() => (byte*)Unsafe.AsPointer(ref Path[0]);

    [UnmanagedCallersOnly(EntryPoint = "pb_free")]
    public static void Free(void* memory) => NativeMemory.Free(memory);

    [UnmanagedCallersOnly(EntryPoint = "pb_match_names")]
    public static int MatchNames(void* wanted, void* offered, byte* kind, byte* owner, void* result, void* call) => Guard.Returning(result, call, work =>
    {
        int[] order = Names.Match(
            Arguments.At<NativeStrings>(wanted, "wanted").Optional("The list of names") ?? [], Arguments.At<NativeStrings>(offered, "offered").Optional("The list of names") ?? [],
            Arguments.Text(kind, "kind"), Arguments.Text(owner, "owner"), work);
        return Results.Fields(("order", Array.ConvertAll(order, position => (double)position)));
    });

    [UnmanagedCallersOnly(EntryPoint = "pb_read_text")]
    public static int ReadText(byte* column, void* cells, void* result, void* call) => Guard.Returning(result, call, _ =>
        Results.Fields(("values", TextColumn.Read(Arguments.Text(column, "column"), Arguments.At<NativeStrings>(cells, "cells").Cells("cells") ?? []))));

    private static byte[] Pinned(string text)
    {
        byte[] bytes = GC.AllocateArray<byte>(text.Length + 1, pinned: true);
        Encoding.ASCII.GetBytes(text, bytes);
        return bytes;
    }
}
