using System.Runtime.InteropServices;
using PartialBayes.Inference;
using PartialBayes.Support;

namespace PartialBayes.Native.Exports;

/// <summary>Everything that gives p-values.</summary>
public static unsafe class TestExports
{
    [UnmanagedCallersOnly(EntryPoint = "pb_test")]
    public static int Test(void* fit, void* contrast, void* table, void* call)
    {
        TestTable? result = null;
        return Guard.Run(call, work => result = Test(Arguments.Fit(fit, work), contrast, table, work), () =>
        {
            Deliver(result!, *(NativeTable*)table);
            result = null;
        });
    }

    [UnmanagedCallersOnly(EntryPoint = "pb_split")]
    public static int Split(void* fit, void* parts, long count, void* call)
    {
        var made = new List<NativeBytes>();
        int status = Guard.Run(
            call,
            work =>
            {
                InputException.Require(parts != null && count is > 0 and <= Support.Limits.Rows, "The list of parts has a null pointer or a bad count.");
                new Span<NativeBytes>(parts, (int)count).Clear();
                made.AddRange(Arguments.Fit(fit, work).Split((int)count).Select(part => Results.Bytes(Content.Fit, part.Write, work)));
            },
            () => made.CopyTo(new Span<NativeBytes>(parts, made.Count)));
        if (status != 0)
        {
            made.ForEach(part => NativeMemory.Free(part.Data));
        }

        return status;
    }

    [UnmanagedCallersOnly(EntryPoint = "pb_adjust")]
    public static int Adjust(void* pValues, void* result, void* call) => Guard.Returning(result, call, work =>
        Results.Fields(("adj_p_value", BenjaminiHochberg.Adjust(Arguments.Vector(pValues, "p_values"), work))));

    [UnmanagedCallersOnly(EntryPoint = "pb_bias_test")]
    public static int Bias(void* estimate, void* se, void* sham, void* shamSe, long draws, long seed, void* result, void* call) => Guard.Returning(result, call, work =>
    {
        var test = BiasTest.Run(
            Arguments.Vector(estimate, "estimate"), Arguments.Vector(se, "se"), Arguments.Vector(sham, "sham"), Arguments.Vector(shamSe, "sham_se"), int.CreateSaturating(draws), seed, work);
        return Results.Fields(
            ("p_value", test.PValue), ("log10_p", test.Log10P), ("adj_p_value", test.AdjustedPValue), ("p_sham_corrected", test.ShamCorrectedPValue),
            ("p_uncorrected", test.UncorrectedPValue), ("bias", test.Bias), ("bias_sd", test.BiasSd), ("draws", test.BiasDraws));
    });

    [UnmanagedCallersOnly(EntryPoint = "pb_conditional_test")]
    public static int Conditional(void* values, void* noise, void* scale, void* result, void* call) => Guard.Returning(result, call, work =>
    {
        var test = ConditionalTest.Run(
            Arguments.At<NativeMatrix>(values, "y").Required("y"), Arguments.Sized<NativeNoise>(noise, "noise").ToNoise(), scale == null ? null : ((NativeMatrix*)scale)->Optional("scale"), work);
        return Results.Fields(("estimate", test.Estimate), ("p_value", test.PValue), ("log10_p", test.Log10P), ("adj_p_value", test.AdjustedPValue), ("n_obs", test.Observed));
    });

    [UnmanagedCallersOnly(EntryPoint = "pb_simulate")]
    public static int Simulate(long rows, long samples, double shape, byte* variances, double effectShare, double effectSize, long seed, void* result, void* call) =>
        Guard.Returning(result, call, work =>
        {
            bool equal = Choices.Parse(Arguments.Text(variances, "variances"), ["equal", "unequal"], "variances") == 0;
            var data = Simulation.Draw(int.CreateSaturating(rows), int.CreateSaturating(samples), shape, equal, effectShare, effectSize, seed, work);
            var view = new MatrixView(data.Values);
            return Results.Fields(("y", work.Map((int)samples, sample => view.Column(sample))), ("means", data.Means), ("variances", data.Variances));
        });

    private static TestTable Test(Fit fit, void* contrastPointer, void* tablePointer, Work work)
    {
        var (contrast, table) = (Arguments.SizedOrDefault<NativeContrast>(contrastPointer, "contrast"), Arguments.Sized<NativeTable>(tablePointer, "table"));
        InputException.Require(table.Rows >= fit.RowCount, $"The table has room for {table.Rows} rows, but the fit has {fit.RowCount}.");
        InputException.Require(contrast.ConfLevel != 0 || (table.IntervalLow == null && table.IntervalHigh == null), "For intervals, conf_level must lie between 0 and 1, not 0.");
        return fit.Test(contrast.ToContrast(), contrast.Lfc, contrast.ConfLevel == 0 ? null : contrast.ConfLevel, work);
    }

    private static void Deliver(TestTable result, NativeTable table)
    {
        static void Copy<T>(T[] column, T* target)
            where T : unmanaged
        {
            if (target != null)
            {
                column.CopyTo(new Span<T>(target, column.Length));
            }
        }

        Copy(result.Estimate, table.Estimate);
        Copy(result.StandardError, table.Se);
        Copy(result.Df, table.Df);
        Copy(result.PValue, table.PValue);
        Copy(result.Log10P, table.Log10P);
        Copy(result.AdjustedPValue, table.AdjustedPValue);
        Copy(result.MonteCarloError, table.MonteCarloError);
        Copy(result.PosteriorVariance, table.PosteriorVariance);
        Copy(result.Observed, table.Observed);
        Copy(result.Status, (RowStatus*)table.Status);
        Copy(result.IntervalLow, table.IntervalLow);
        Copy(result.IntervalHigh, table.IntervalHigh);
    }
}
