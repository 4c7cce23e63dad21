using System.Runtime.InteropServices;
using PartialBayes.Support;

namespace PartialBayes.Native;

/// <summary>A struct that starts with its size, and grows only at its end.</summary>
internal interface ISized
{
    /// <summary>Its size in the first header that had it, in 8-byte words.</summary>
    static abstract int FirstWords { get; }
}

/// <summary>Reads what the host's pointers point to.</summary>
internal static unsafe class Arguments
{
    // A larger size is a mistake, and not a later header's.
    private const int LargestStruct = 4096;

    // Of variables, terms or columns of annotation.
    private const int MostItems = 100_000;

    public static string? Text(byte* text) => Marshal.PtrToStringUTF8((nint)text);

    public static string Text(byte* text, string name) =>
        Text(text) ?? throw new InputException($"{name} is a null pointer.");

    public static ref T At<T>(void* pointer, string name)
        where T : unmanaged
    {
        InputException.Require(pointer != null, $"{name} is a null pointer.");
        return ref *(T*)pointer;
    }

    /// <summary>An earlier header's struct gets the defaults. A later one's must leave its new fields unset.</summary>
    public static T Sized<T>(void* pointer, string name)
        where T : unmanaged, ISized
    {
        long size = At<long>(pointer, name);
        InputException.Require(
            size >= T.FirstWords * sizeof(long) && size <= LargestStruct && size % sizeof(long) == 0,
            $"{name}.size is {size}: set it to the struct's sizeof, {sizeof(T)}.");
        var given = new ReadOnlySpan<byte>(pointer, (int)size);
        int known = Math.Min(given.Length, sizeof(T));
        InputException.Require(
            !given[known..].ContainsAnyExcept((byte)0), $"{name} sets fields of a later version of partialbayes.");

        T copy = default;
        given[..known].CopyTo(new Span<byte>(&copy, known));
        return copy;
    }

    public static T SizedOrDefault<T>(void* pointer, string name)
        where T : unmanaged, ISized => pointer == null ? default : Sized<T>(pointer, name);

    public static T Read<T>(NativeBytes bytes, Content content, Work work, Func<Reader, T> fields)
    {
        InputException.Require(
            bytes.Data != null && bytes.Length is >= 0 and < 1L << 56,
            $"The {content.ToString().ToLowerInvariant()} has a null pointer or a bad length.");
        using var stream = new UnmanagedMemoryStream(bytes.Data, bytes.Length);
        return Reader.Read(stream, content, work, fields);
    }

    public static T[] ReadEach<T>(void* list, long count, Content content, Work work, Func<Reader, T> fields)
    {
        InputException.Require(
            count is >= 0 and <= Limits.Rows && (list != null || count == 0),
            "The list of parts has a null pointer or a bad count.");
        return [.. Enumerable.Range(0, (int)count).Select(i => Read(((NativeBytes*)list)[i], content, work, fields))];
    }

    public static T[] Items<T>(void* list, long count, string name)
        where T : unmanaged
    {
        InputException.Require(
            count is >= 0 and <= MostItems && (list != null || count == 0),
            $"{name} has a null pointer or a bad count.");
        return new ReadOnlySpan<T>(list, (int)count).ToArray();
    }

    public static Fit Fit(void* bytes, Work work) =>
        Read(At<NativeBytes>(bytes, "fit"), Content.Fit, work, PartialBayes.Fit.Read);

    public static Plan Plan(void* bytes, Work work) =>
        Read(At<NativeBytes>(bytes, "plan"), Content.Plan, work, PartialBayes.Plan.Read);

    public static NativeContrast Contrast(void* pointer) => SizedOrDefault<NativeContrast>(pointer, "contrast");

    public static double[] Vector(void* matrix, string name) => At<NativeMatrix>(matrix, name).Vector(name);
}
