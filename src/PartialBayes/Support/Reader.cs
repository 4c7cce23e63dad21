using System.Diagnostics.CodeAnalysis;
using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace PartialBayes.Support;

/// <summary>Reads what <see cref="Writer"/> wrote. No length is believed beyond the bytes that remain.</summary>
internal sealed class Reader
{
    private readonly Stream stream;
    private readonly Work work;
    private readonly XxHash3 checksum = new();
    private long remaining;

    private Reader(Stream stream, Work work)
    {
        this.stream = stream;
        this.work = work;
        remaining = stream.Length - stream.Position;
    }

    /// <summary>The format that the bytes were written in.</summary>
    public int Version { get; private set; }

    public static T Read<T>(Stream stream, Content content, Work work, Func<Reader, T> fields)
    {
        var reader = new Reader(stream, work);
        reader.ReadHeader(content);
        T result = fields(reader);
        Check(reader.remaining == Writer.ChecksumLength);
        ulong expected = reader.checksum.GetCurrentHashAsUInt64();
        Check((ulong)reader.Integer() == expected);
        return result;
    }

    public static void Check([DoesNotReturnIf(false)] bool holds) =>
        InputException.Require(holds, "The saved data are corrupt: their contents or checksum do not agree.");

    public long Integer()
    {
        Span<long> value = stackalloc long[1];
        Raw(value);
        return value[0];
    }

    public int Integer(int least, int most)
    {
        long value = Integer();
        Check(value >= least && value <= most);
        return (int)value;
    }

    public bool Flag() => Integer(0, 1) == 1;

    public double Number() => BitConverter.Int64BitsToDouble(Integer());

    public T[] Array<T>()
        where T : unmanaged
    {
        T[] values = GC.AllocateUninitializedArray<T>(Count(Unsafe.SizeOf<T>()));
        Raw<T>(values);
        return values;
    }

    /// <summary>An array that must have one of the given lengths.</summary>
    public T[] Array<T>(params ReadOnlySpan<long> lengths)
        where T : unmanaged
    {
        T[] values = Array<T>();
        Check(lengths.Contains(values.Length));
        return values;
    }

    public string[] Texts() => Encoding.UTF8.GetString(Array<byte>()).Split('\0')[..^1];

    public T[] List<T>(Func<T> read)
    {
        var items = new List<T>();
        for (int count = Count(sizeof(long)); count > 0; count--)
        {
            items.Add(read());
        }

        return [.. items];
    }

    public T? Optional<T>(Func<T> read)
        where T : class => Flag() ? read() : null;

    private static string NameOf(Content content) => content.ToString().ToLowerInvariant();

    private void ReadHeader(Content content)
    {
        long available = remaining;
        string name = NameOf(content);
        Span<byte> magic = stackalloc byte[(int)Math.Min(available, Writer.Magic.Length)];
        Raw(magic);
        InputException.Require(
            Writer.Magic.StartsWith(magic), $"This is not a partialbayes {name}: it does not start as one.");
        InputException.Require(
            available >= Writer.HeaderLength, $"The saved {name} is cut short: it has only {available} bytes.");

        Span<int> header = stackalloc int[2];
        Raw(header);
        Version = header[0];
        var found = (Content)header[1];
        InputException.Require(
            Version <= Writer.Version,
            $"The saved {name} has format {Version}, from a later version of partialbayes; "
            + $"this one reads up to format {Writer.Version}. Upgrade partialbayes.");
        Check(Version >= 1 && Enum.IsDefined(found));
        InputException.Require(found == content, $"Expected a partialbayes {name}, but got a {NameOf(found)}.");

        long stated = Integer();
        InputException.Require(
            stated <= available, $"The saved {name} is cut short: it has {available} of its {stated} bytes.");
        Check(stated == available);
    }

    private int Count(int itemSize)
    {
        long room = (remaining - sizeof(long)) / itemSize;
        return Integer(0, (int)Math.Min(System.Array.MaxLength, room));
    }

    private void Raw<T>(Span<T> values)
        where T : unmanaged
    {
        const int piece = 1 << 16;
        for (int start = 0; start < values.Length; start += Math.Min(piece, values.Length - start))
        {
            Span<byte> bytes = MemoryMarshal.AsBytes(values.Slice(start, Math.Min(piece, values.Length - start)));
            Check(bytes.Length <= remaining);
            work.Check();
            stream.ReadExactly(bytes);
            checksum.Append(bytes);
            remaining -= bytes.Length;
        }
    }
}
