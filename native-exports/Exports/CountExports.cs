using System.Runtime.InteropServices;

namespace PartialBayes.Native.Exports;

/// <summary>RNA-seq counts.</summary>
public static unsafe class CountExports
{
    [UnmanagedCallersOnly(EntryPoint = "pb_voom")]
    public static int Transform(void* counts, void* options, double* y, double* weights, void* result, void* call) =>
        Guard.Returning(result, call, work =>
        {
            InputException.Require(y != null && weights != null, "y or weights is a null pointer.");
            Dataset data = Arguments.Sized<NativeData>(counts, "counts").ToDataset();
            VoomOptions steps = Arguments.SizedOrDefault<NativeVoomOptions>(options, "options").ToOptions();
            var voom = Voom.Create(data, steps, work);
            Copy(voom.LogCpm, y);
            Copy(voom.Weights, weights);
            return Results.Fields(
                ("kept", Array.ConvertAll(voom.Kept, kept => kept ? 1.0 : 0)),
                ("lib_size", voom.LibrarySizes),
                ("norm_factors", voom.NormalizationFactors),
                ("row_mean", voom.RowMean),
                ("row_root_sd", voom.RowRootDeviation),
                ("trend_mean", voom.TrendMean),
                ("trend_root_sd", voom.TrendRootDeviation));
        });

    private static void Copy(double[,] table, double* target) =>
        MemoryMarshal.CreateSpan(ref table[0, 0], table.Length).CopyTo(new Span<double>(target, table.Length));

    // pb_voom_options, field for field. The host fills it.
#pragma warning disable CS0649
    private struct NativeVoomOptions : ISized
    {
        public long Size, Unfiltered, Unweighted;
        public byte* Normalization;
        public NativeMatrix LibrarySizes;
        public NativeStrings RowNames;
        public double Span;

        public static int FirstWords => 11;

        public readonly VoomOptions ToOptions() => new()
        {
            Filter = Unfiltered == 0,
            Weigh = Unweighted == 0,
            Span = Span == 0 ? null : Span,
            Normalize = Arguments.Text(Normalization) switch
            {
                null => null,
                "tmm" => true,
                "none" => false,
                var other => throw new InputException($"Unknown normalization '{other}'. Use 'tmm' or 'none'."),
            },
            LibrarySizes = LibrarySizes.Optional("lib_size") is null ? null : LibrarySizes.Vector("lib_size"),
            RowNames = RowNames.Optional("The list of row names"),
        };
    }
}
