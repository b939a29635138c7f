using OxyPlot;

namespace WflGym.Reports;

/// <summary>
/// Sizes text for the widest common sans-serif font, since the viewer chooses the font. OxyPlot's own Helvetica widths
/// clip legends.
/// </summary>
internal sealed class GenerousMeasurer : RenderContextBase
{
    public override int ClipCount => 0;

    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
        new((text ?? "").Sum(WidthInEms) * fontSize, 1.2 * fontSize);

    public override void DrawLine(
        IList<ScreenPoint> points,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin
    ) => throw new NotSupportedException();

    public override void DrawPolygon(
        IList<ScreenPoint> points,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin
    ) => throw new NotSupportedException();

    public override void DrawText(
        ScreenPoint p,
        string text,
        OxyColor fill,
        string fontFamily,
        double fontSize,
        double fontWeight,
        double rotate,
        HorizontalAlignment halign,
        VerticalAlignment valign,
        OxySize? maxSize
    ) => throw new NotSupportedException();

    public override void PushClip(OxyRect clippingRectangle) => throw new NotSupportedException();

    public override void PopClip() => throw new NotSupportedException();

    private static double WidthInEms(char letter) =>
        letter switch
        {
            >= '\u2E80' or 'm' or 'w' or 'M' or 'W' => 1,
            (>= 'A' and <= 'Z') or '=' => 0.8,
            _ => 0.62,
        };
}
