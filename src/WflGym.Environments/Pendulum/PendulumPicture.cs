using System.Numerics;
using WflGym.Environments.Rendering;
using static WflGym.Environments.Rendering.Outlines;

namespace WflGym.Environments.Pendulum;

/// <summary>The rod on a dial that marks the top, with an arrow as long as the last torque.</summary>
internal static class PendulumPicture
{
    private const int Paper = 0xF7F8FA;
    private const int Dial = 0xD5DAE2;
    private const int Goal = 0x2E9E6B;
    private const int Rod = 0xD9534F;
    private const int Torque = 0x2F6FD0;
    private const int Ink = 0x252B36;

    private const float RodLength = 0.7f;
    private const float RodRadius = 0.065f;
    private const float DialRadius = 0.88f;
    private const float ArrowRadius = 0.24f;

    public static NdArray Draw(double angle, double torque, int width, int height)
    {
        var canvas = new Canvas(width, height, Paper);
        DrawDial(canvas);
        float direction = (float)Math.IEEERemainder(angle, Math.Tau);
        var tip = Polar(direction, RodLength);
        var shadow = new Vector2(0.015f, -0.025f);
        canvas.Fill(Stroke(shadow, tip + shadow, RodRadius), Ink, opacity: 0.18f, blur: 0.06f);
        canvas.Fill(Stroke(default, tip, RodRadius), Rod);
        DrawTorque(canvas, direction + MathF.PI, (float)(torque / PendulumDynamics.MaxTorque));
        canvas.Fill(Disc(default, 0.04f), Ink);
        canvas.Fill(Disc(default, 0.014f), Paper);
        return canvas.ToFrame();
    }

    private static void DrawDial(Canvas canvas)
    {
        const int Ticks = 12;
        canvas.Fill(point => Math.Abs(point.Length() - DialRadius) - 0.005f, Dial);
        for (int tick = 1; tick < Ticks; tick++)
        {
            float angle = tick * MathF.Tau / Ticks;
            canvas.Fill(Stroke(Polar(angle, DialRadius - 0.04f), Polar(angle, DialRadius), 0.005f), Dial);
        }

        canvas.Fill(Arc(DialRadius, 0, 0.14f, 0.014f), Goal);
        canvas.Fill(Arrowhead(Polar(0, DialRadius - 0.025f), MathF.PI, 0.022f), Goal);
    }

    // The arrow sits across the pivot from the rod, so that neither hides the other.
    private static void DrawTorque(Canvas canvas, float middle, float share)
    {
        if (Math.Abs(share) <= 0.02f)
        {
            return;
        }

        float halfAngle = share * 1.5f;
        float end = middle + halfAngle;
        float heading = end + (Math.Sign(share) * MathF.PI / 2);
        canvas.Fill(Arc(ArrowRadius, middle, Math.Abs(halfAngle), 0.016f), Torque);
        canvas.Fill(Arrowhead(Polar(end, ArrowRadius), heading, 0.032f), Torque);
    }
}
