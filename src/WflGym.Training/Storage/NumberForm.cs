using System.Globalization;

namespace WflGym.Training;

/// <summary>One of the two ways in which spreadsheets write numbers: 1,234.5 or 1.234,5.</summary>
internal sealed record NumberForm(char DecimalMark, char GroupMark)
{
    public static readonly NumberForm Point = new('.', ',');
    public static readonly NumberForm Comma = new(',', '.');

    // These group digits in some locales, and are a decimal mark in none.
    private const string OtherGroupMarks = " '’\u00A0\u202F";

    /// <summary>The finite number that a cell holds in this form, or null.</summary>
    public double? Parse(string cell)
    {
        string text = cell.Replace('−', '-');
        foreach (char mark in OtherGroupMarks)
        {
            text = text.Replace(mark, GroupMark);
        }

        if (text.Contains(GroupMark, StringComparison.Ordinal))
        {
            if (!IsGroupedInThrees(text))
            {
                return null;
            }

            text = string.Concat(text.Split(GroupMark));
        }

        text = text.Replace(DecimalMark, '.');
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
        return isNumber && double.IsFinite(number) ? number : null;
    }

    private bool IsGroupedInThrees(string text)
    {
        string[] parts = text.TrimStart('-', '+').Split(DecimalMark);
        string[] groups = parts[0].Split(GroupMark);
        return groups[0] is [not '0', ..] and { Length: <= 3 }
            && groups.Skip(1).All(group => group.Length == 3 && group.All(char.IsAsciiDigit))
            && !parts.Skip(1).Any(fraction => fraction.Contains(GroupMark, StringComparison.Ordinal));
    }
}
