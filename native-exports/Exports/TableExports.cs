using System.Runtime.InteropServices;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Native.Exports;

/// <summary>The rules for untidy tables, which the bindings share.</summary>
public static unsafe class TableExports
{
    [UnmanagedCallersOnly(EntryPoint = "pb_match_names")]
    public static int MatchNames(void* wanted, void* offered, byte* kind, byte* owner, void* result, void* call) =>
        Guard.Returning(result, call, work =>
        {
            int[] order = NameMatcher.Order(
                List(wanted, "wanted"),
                List(offered, "offered"),
                Arguments.Text(kind, "kind"),
                Arguments.Text(owner, "owner"),
                work);
            return Results.Fields(("order", Array.ConvertAll(order, position => (double)position)));
        });

    [UnmanagedCallersOnly(EntryPoint = "pb_match_sheet")]
    public static int MatchSheet(void* samples, void* headers, void* cells, long rowNames, void* result, void* call) =>
        Guard.Returning(result, call, work =>
        {
            string[] names = List(samples, "samples") ?? [];
            NameColumn[] sheet = Sheet(List(headers, "headers") ?? [], Cells(cells), hasRowNames: rowNames != 0);
            return Results.Fields(("sample_names", NameMatcher.NamesInSheet(names, sheet, work)));
        });

    [UnmanagedCallersOnly(EntryPoint = "pb_find_annotations")]
    public static int FindAnnotations(void* headers, void* result, void* call) => Guard.Returning(result, call, _ =>
    {
        string[] names = List(headers, "headers") ?? [];
        return Results.Fields(("is_annotation", Array.ConvertAll(names, name => Annotations.IsHeader(name) ? 1.0 : 0)));
    });

    [UnmanagedCallersOnly(EntryPoint = "pb_check_row_names")]
    public static int CheckRowNames(void* names, void* call) => Guard.Run(call, work =>
        Annotations.WarnOfSummaries(List(names, "names") ?? [], work));

    [UnmanagedCallersOnly(EntryPoint = "pb_check_levels")]
    public static int CheckLevels(byte* variable, void* levels, void* call) => Guard.Run(call, work =>
        Levels.Check(Arguments.Text(variable, "variable"), List(levels, "levels") ?? [], work));

    [UnmanagedCallersOnly(EntryPoint = "pb_read_text")]
    public static int ReadText(byte* column, void* cells, void* result, void* call) =>
        Guard.Returning(result, call, _ =>
        {
            double[] values = TextColumn.Read(Arguments.Text(column, "column"), Cells(cells));
            return Results.Fields(("values", values));
        });

    private static string[]? List(void* names, string name) =>
        Arguments.At<NativeStrings>(names, name).Optional("The list of names");

    private static string?[] Cells(void* cells) => Arguments.At<NativeStrings>(cells, "cells").Cells("cells") ?? [];

    private static NameColumn[] Sheet(string[] headers, string?[] cells, bool hasRowNames)
    {
        int rows = cells.Length / Math.Max(1, headers.Length);
        InputException.Require(
            rows * headers.Length == cells.Length, $"{cells.Length} cells do not fill {headers.Length} columns.");
        string[] Column(int j) => [.. cells.Skip(j * rows).Take(rows).Select(cell => cell ?? "")];
        return [.. headers.Select((header, j) => new NameColumn(header, Column(j), IsRowNames: hasRowNames && j == 0))];
    }
}
