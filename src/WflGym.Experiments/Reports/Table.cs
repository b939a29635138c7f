using System.Net;
using WflGym.Experiments.Reproduction;
using WflGym.Experiments.Statistics;

namespace WflGym.Experiments.Reports;

/// <summary>Figures that a page shows rounded and a CSV file holds in full. A cell is text, a number, an <see cref="Estimate"/> or a <see cref="Verdict"/>.</summary>
/// <param name="Name">The name of its file.</param>
/// <param name="Columns">Headings. That of the one column of estimates is <see cref="EstimateColumn"/>.</param>
/// <param name="Rows">The cells.</param>
internal sealed record Table(string Name, IReadOnlyList<string> Columns, IReadOnlyList<object[]> Rows)
{
    public const string EstimateColumn = "Value [95 % interval]";

    public static string Show(object cell) =>
        cell switch
        {
            Estimate { Low: double.NaN } alone => Show(alone.Value),
            Estimate estimate => $"{Show(estimate.Value)} [{Show(estimate.Low)}, {Show(estimate.High)}]",
            double.NaN => "–",
            double number when double.IsInfinity(number) => number > 0 ? "∞" : "-∞",
            double number => Math.Abs(number) switch
            {
                >= 100 => Invariant($"{number:0}"),
                >= 10 => Invariant($"{number:0.0}"),
                >= 0.01 => Invariant($"{number:0.000}"),
                >= 0.001 => Invariant($"{number:0.0000}"),
                0 => "0",
                _ => Invariant($"{number:0.0e0}"),
            },
            Verdict verdict => verdict.ToString().ToLowerInvariant(),
            _ => Invariant($"{cell}"),
        };

    public string ToHtml() =>
        "<div class=\"table\"><table>\n"
        + $"<tr>{string.Concat(Columns.Select(column => $"<th>{WebUtility.HtmlEncode(column)}</th>"))}</tr>\n"
        + string.Concat(Rows.Select(row => $"<tr>{string.Concat(row.Select(HtmlCell))}</tr>\n"))
        + "</table></div>\n";

    public string ToCsv() =>
        string.Concat(
            Rows.Select(row => string.Join(',', row.Select(CsvField)))
                .Prepend(
                    string.Join(
                        ',',
                        Columns.Select(column =>
                            column == EstimateColumn ? "value,low,high" : SettingsTable.Normalise(column)
                        )
                    )
                )
                .Select(line => line + "\n")
        );

    /// <summary>Markdown whose columns line up, so that it reads in a terminal too.</summary>
    public string ToMarkdown(bool padded)
    {
        string[][] cells =
        [
            [.. Columns],
            [.. Columns.Select(_ => "---")],
            .. Rows.Select(row => row.Select(cell => Show(cell).Replace('|', '/').ReplaceLineEndings(" ")).ToArray()),
        ];
        int[] widths = [.. Columns.Select((_, column) => padded ? cells.Max(row => row[column].Length) : 0)];
        return string.Concat(
            cells.Select(
                (row, line) =>
                    $"| {string.Join(" | ", row.Select((cell, column) => cell.PadRight(widths[column], line == 1 ? '-' : ' ')))} |\n"
            )
        );
    }

    private static string HtmlCell(object cell) =>
        $"<td{cell switch { string => "", Verdict => $" class=\"{Show(cell)}\"", _ => " class=\"number\"" }}>{WebUtility.HtmlEncode(Show(cell))}</td>";

    private static string CsvField(object cell) =>
        cell switch
        {
            Estimate estimate => $"{CsvField(estimate.Value)},{CsvField(estimate.Low)},{CsvField(estimate.High)}",
            double.NaN => "",
            double number => OptionValues.Format(number),

            // The apostrophe keeps a spreadsheet from running a name as a formula.
            string text when text.TrimStart() is ['=' or '+' or '-' or '@', ..] => CsvField("'" + text),
            string text when text.Any(",\"\r\n".Contains) =>
                $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"",
            _ => Show(cell),
        };
}
