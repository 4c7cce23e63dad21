using System.Runtime.InteropServices;
using PartialBayes.Standalone;

namespace PartialBayes.Native.Exports;

/// <summary>Numbers for pictures of the data.</summary>
public static unsafe class PictureExports
{
    [UnmanagedCallersOnly(EntryPoint = "pb_principal_components")]
    public static int Components(void* values, long top, void* result, void* call) =>
        Guard.Returning(result, call, work =>
        {
            MatrixView given = Arguments.At<NativeMatrix>(values, "values").Required("y");
            var found = PrincipalComponents.Of(given, int.CreateSaturating(top), work);
            return Results.Fields(("scores", found.Scores), ("shares", found.Shares), ("rows_used", found.RowsUsed));
        });
}
