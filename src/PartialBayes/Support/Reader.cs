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

    private Reader(Stream stream, Work work) => (this.stream, this.work, remaining) = (stream, work, stream.Length - stream.Position);

    public static T Read<T>(Stream stream, Content content, Work work, Func<Reader, T> fields)
    {
        var reader = new Reader(stream, work);
        long available = reader.remaining;
        string name = content.ToString().ToLowerInvariant();
        Span<byte> magic = stackalloc byte[(int)Math.Min(available, Writer.Magic.Length)];
        reader.Raw(magic);
        InputException.Require(Writer.Magic.StartsWith(magic), $"This is not a partialbayes {name}: it does not start as one.");
        InputException.Require(available >= Writer.HeaderLength, $"The saved {name} is cut short: it has only {available} bytes.");
        Span<int> header = stackalloc int[2];
        reader.Raw(header);
        InputException.Require(header[0] <= Writer.Version,
            $"The saved {name} has format {header[0]}, from a later version of partialbayes; this one reads up to format {Writer.Version}. Upgrade partialbayes.");
        Check(header[0] >= 1 && Enum.IsDefined((Content)header[1]));
        InputException.Require(header[1] == (int)content, $"Expected a partialbayes {name}, but got a {((Content)header[1]).ToString().ToLowerInvariant()}.");
        long stated = reader.Integer();
        InputException.Require(stated <= available, $"The saved {name} is cut short: it has {available} of its {stated} bytes.");
        Check(stated == available);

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

    private int Count(int itemSize) => Integer(0, (int)Math.Min(System.Array.MaxLength, (remaining - sizeof(long)) / itemSize));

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
