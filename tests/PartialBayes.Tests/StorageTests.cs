using System.IO.Hashing;
using PartialBayes.Support;

namespace PartialBayes.Tests;

public class StorageTests
{
    public static TheoryData<Model> AllModels => Cases.Models;

    [Theory]
    [MemberData(nameof(AllModels))]
    public void AFitComesBackWhole(Model model)
    {
        Fit fit = Small(model), back = Read(Bytes(fit));
        Assert.Equal(fit.Test().Log10P, back.Test().Log10P);
        Assert.Equal(fit.Summary(), back.Summary());
        Assert.Equal(Bytes(fit), Bytes(back));
    }

    [Fact]
    public void AFailedSaveLeavesTheOldFileAndNothingElse()
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        string path = Path.Join(folder.FullName, "fit.pb");
        Small(Model.Limma).Save(path);
        Assert.Throws<OperationCanceledException>(() => Small(Model.T).Save(path, work: new() { Cancellation = new(canceled: true) }));
        Assert.Equal(Model.Limma, Fit.Load(Assert.Single(folder.GetFiles()).FullName).Model);
        folder.Delete(recursive: true);
    }

    [Fact]
    public void DamageIsNamed()
    {
        byte[] bytes = Bytes(Small(Model.Limma));
        Assert.All(Enumerable.Range(0, bytes.Length), length => Assert.Contains("cut short", Assert.Throws<InputException>(() => Read(bytes[..length])).Message));
        Assert.All(Enumerable.Range(0, bytes.Length), at => Assert.Throws<InputException>(() => Read([.. bytes[..at], (byte)(bytes[at] ^ 4), .. bytes[(at + 1)..]])));
        Assert.Contains("later version", Assert.Throws<InputException>(() => Read([.. bytes[..8], Writer.Version + 1, .. bytes[9..]])).Message);
    }

    /// <summary>With the checksum mended, so that the reader's own checks are what is tried. FUZZ_TRIALS makes it longer.</summary>
    [Theory]
    [MemberData(nameof(AllModels))]
    public void TheReaderTrustsNoField(Model model)
    {
        byte[] original = Bytes(Small(model));
        var random = new Random((int)model);
        long[] nasty = [0, 1, -1, 2, 7, 255, int.MaxValue, 1L << 31, long.MaxValue, long.MinValue, BitConverter.DoubleToInt64Bits(double.NaN)];
        int[] counts = [.. Enumerable.Range(24, original.Length - 40).Where(at => BitConverter.ToInt64(original, at) is > 0 and < 100_000)];
        int refused = 0, trials = int.TryParse(Environment.GetEnvironmentVariable("FUZZ_TRIALS"), out int asked) ? asked : 1000;
        for (int trial = 0; trial < trials; trial++)
        {
            byte[] bytes = [.. original];
            int at = trial % 2 == 0 ? counts[random.Next(counts.Length)] : random.Next(24, bytes.Length - 16);
            BitConverter.TryWriteBytes(bytes.AsSpan(at), trial % 3 == 0 ? random.NextInt64() : nasty[random.Next(nasty.Length)]);
            BitConverter.TryWriteBytes(bytes.AsSpan(^8), XxHash3.HashToUInt64(bytes.AsSpan(..^8)));
            long before = GC.GetAllocatedBytesForCurrentThread();
            Exception? failure = Record.Exception(() => Read(bytes));
            Assert.True(failure is null or InputException, $"Trial {trial}: {failure}");
            Below(GC.GetAllocatedBytesForCurrentThread() - before, 20 * bytes.Length + 100_000);
            refused += failure is null ? 0 : 1;
        }

        Assert.InRange(refused, trials / 10, trials);
    }

    private static Fit Small(Model model) =>
        FitOf(Noise(24, 6, 1).Map((row, j, value) => row == j ? double.NaN : value + row), model, Groups(3, 3), Short with { TrendOnMean = true, Hyperprior = Hyperprior.Paper });

    private static byte[] Bytes(Fit fit)
    {
        using var stream = new MemoryStream();
        Writer.Write(Content.Fit, fit.Write, new(), _ => stream);
        return stream.ToArray();
    }

    private static Fit Read(byte[] bytes) => Reader.Read(new MemoryStream(bytes), Content.Fit, new(), Fit.Read);
}
