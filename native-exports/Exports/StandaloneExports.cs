using System.Runtime.InteropServices;
using PartialBayes.Support;

namespace PartialBayes.Native.Exports;

/// <summary>The paper's other tests, and its simulation.</summary>
public static unsafe class StandaloneExports
{
    [UnmanagedCallersOnly(EntryPoint = "pb_bias_test")]
    public static int Bias(
        void* estimate, void* se, void* sham, void* shamSe, long draws, long seed, void* result, void* call) =>
        Guard.Returning(result, call, work =>
        {
            var test = BiasTest.Run(
                Arguments.Vector(estimate, "estimate"),
                Arguments.Vector(se, "se"),
                Arguments.Vector(sham, "sham"),
                Arguments.Vector(shamSe, "sham_se"),
                int.CreateSaturating(draws),
                seed,
                work);
            return Results.Fields(
                ("p_value", test.PValue),
                ("log10_p", test.Log10P),
                ("adj_p_value", test.AdjustedPValue),
                ("p_sham_corrected", test.ShamCorrectedPValue),
                ("p_uncorrected", test.UncorrectedPValue),
                ("bias", test.Bias),
                ("bias_sd", test.BiasSd),
                ("draws", test.BiasDraws));
        });

    [UnmanagedCallersOnly(EntryPoint = "pb_conditional_test")]
    public static int Conditional(void* values, void* noise, void* scale, void* result, void* call) =>
        Guard.Returning(result, call, work =>
        {
            var test = ConditionalTest.Run(
                Arguments.At<NativeMatrix>(values, "y").Required("y"),
                Arguments.Sized<NativeNoise>(noise, "noise").ToNoise(),
                scale == null ? null : ((NativeMatrix*)scale)->Optional("scale"),
                work);
            return Results.Fields(
                ("estimate", test.Estimate),
                ("p_value", test.PValue),
                ("log10_p", test.Log10P),
                ("adj_p_value", test.AdjustedPValue),
                ("n_obs", test.Observed));
        });

    [UnmanagedCallersOnly(EntryPoint = "pb_simulate")]
    public static int Simulate(
        long rows, long samples, double shape, byte* variances, double effectShare, double effectSize, long seed,
        void* result, void* call) => Guard.Returning(result, call, work =>
        {
            bool equal = Choices.Parse(Arguments.Text(variances, "variances"), ["equal", "unequal"], "variances") == 0;
            int rowCount = int.CreateSaturating(rows), sampleCount = int.CreateSaturating(samples);
            var data = Simulation.Draw(rowCount, sampleCount, shape, equal, effectShare, effectSize, seed, work);
            var view = new MatrixView(data.Values);
            double[][] columns = work.Map(sampleCount, sample => view.Column(sample));
            return Results.Fields(("y", columns), ("means", data.Means), ("variances", data.Variances));
        });
}
